/** Runs weighted tasks within a fixed capacity: lowest rank first, then in order of arrival. */
export class TaskQueue {
  #free: number;
  readonly #waiting: { rank: number; size: number; start: () => void }[] = [];

  constructor(count: number) {
    this.#free = count;
  }

  async run<T>(rank: number, task: () => Promise<T>, size = 1): Promise<T> {
    await new Promise<void>((start) => {
      const before = this.#waiting.findLastIndex((other) => other.rank <= rank);
      this.#waiting.splice(before + 1, 0, { rank, size, start });
      this.#admit();
    });
    try {
      return await task();
    } finally {
      this.#free += size;
      this.#admit();
    }
  }

  #admit(): void {
    for (let next = this.#waiting[0]; next && this.#free > 0; next = this.#waiting[0]) {
      this.#waiting.shift();
      this.#free -= next.size;
      next.start();
    }
  }
}
