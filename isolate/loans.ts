// Which of the host's objects are lent.

export interface Loan {
  /** The methods that are not lent with the others. */
  readonly kept: Set<string>;
}

const loans = new WeakMap<object, Loan>();

export function markLent(value: object): void {
  if (!loans.has(value)) loans.set(value, { kept: new Set() });
}

export function loanOf(value: unknown): Loan | undefined {
  return loans.get(value as object);
}
