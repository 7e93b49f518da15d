/** A Refusal is something that a person is told: the key of a message, and its values. Amounts are in smallest units. */
export class Refusal extends Error {
  constructor(readonly key: string, readonly values: Record<string, string | number | bigint> = {}) {
    super(key);
  }
}
