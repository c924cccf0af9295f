/**
 * Checks of what JSON from the store must look like. They are not zod's, because `search` reads the store and would
 * take longer to load zod than to answer.
 */
export type Shape<T> = (value: unknown) => value is T;
export type ValueOf<S> = S extends Shape<infer T> ? T : never;

export const text: Shape<string> = (value) => typeof value === 'string';
export const number: Shape<number> = (value) => typeof value === 'number';
export const boolean: Shape<boolean> = (value) => typeof value === 'boolean';

export function oneOf<const T>(...allowed: readonly T[]): Shape<T> {
  return (value): value is T => allowed.includes(value as T);
}

export function optional<T>(shape: Shape<T>): Shape<T | undefined> {
  return (value) => value === undefined || shape(value);
}

export function listOf<T>(shape: Shape<T>): Shape<T[]> {
  return (value) => Array.isArray(value) && value.every(shape);
}

/** What may be undefined may be left out, as JSON does. */
type Fields<T> = { [Name in keyof T as undefined extends T[Name] ? never : Name]: T[Name] } & Partial<T>;

/** Where T is given, the compiler asks for each of its fields. Further fields pass, so that a release can drop one. */
export function object<T>(fields: { [Name in keyof T]-?: Shape<T[Name]> }): Shape<Fields<T>> {
  const checks = Object.entries<Shape<unknown>>(fields);
  return (value): value is Fields<T> =>
    typeof value === 'object' &&
    value !== null &&
    !Array.isArray(value) &&
    checks.every(([name, shape]) => shape(Reflect.get(value, name)));
}
