/** The package ships types, but its `exports` map hides them. */
declare module "@bramus/specificity" {
  export default class Specificity {
    static calculate(selectorList: string): Specificity[];
    static compare(a: Specificity, b: Specificity): number;
    toArray(): number[];
    selectorString(): string;
  }
}
