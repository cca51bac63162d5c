/**
 * The renderer is written once, as a generator that yields whenever it needs an answer from the engine. Nunjucks and
 * markdown-it drive it with `runNow`, which blocks; callers that can await drive it with `runLater`, which does not.
 */
export interface Pending<T> {
  now(): T;
  later(): Promise<T>;
  /** `now` would not block. */
  isReady?: true;
}

export type Steps<T> = Generator<Pending<unknown>, T, unknown>;

export function ready<T>(answer: T): Pending<T> {
  return { now: () => answer, later: async () => answer, isReady: true };
}

export function* answerTo<T>(pending: Pending<T>): Steps<T> {
  return (yield pending) as T;
}

export function runNow<T>(steps: Steps<T>): T {
  let state = steps.next();
  while (!state.done) {
    let answer: unknown;
    try {
      answer = state.value.now();
    } catch (error) {
      state = steps.throw(error);
      continue;
    }
    state = steps.next(answer);
  }
  return state.value;
}

export async function runLater<T>(steps: Steps<T>): Promise<T> {
  return runSoon(steps);
}

/** Goes as far as it can at once, and gives a promise only if it has to wait. */
export function runSoon<T>(steps: Steps<T>, first = steps.next()): T | Promise<T> {
  let state = first;
  while (!state.done && state.value.isReady) state = steps.next(state.value.now());
  if (state.done) return state.value;
  return state.value.later().then(
    (answer) => runSoon(steps, steps.next(answer)),
    (error: unknown) => runSoon(steps, steps.throw(error)),
  );
}
