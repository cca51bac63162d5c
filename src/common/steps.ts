/**
 * The renderer is a generator that yields whenever it needs a result from the worker. Nunjucks and markdown-it run it
 * with `runSync`, which blocks. Callers that can await run it with `runAsync`.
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

export function* waitFor<T>(pending: Pending<T>): Steps<T> {
  return (yield pending) as T;
}

export function runSync<T>(steps: Steps<T>): T {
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

export async function runAsync<T>(steps: Steps<T>): Promise<T> {
  return runSyncIfPossible(steps);
}

/** Runs synchronously as far as it can, and returns a promise only if it has to wait. */
export function runSyncIfPossible<T>(steps: Steps<T>, first = steps.next()): T | Promise<T> {
  let state = first;
  while (!state.done && state.value.isReady) state = steps.next(state.value.now());
  if (state.done) return state.value;
  return state.value.later().then(
    (answer) => runSyncIfPossible(steps, steps.next(answer)),
    (error: unknown) => runSyncIfPossible(steps, steps.throw(error)),
  );
}
