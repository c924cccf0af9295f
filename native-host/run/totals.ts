/** What one field of these comes to. */
export function totalOf<Field extends string>(items: readonly Record<NoInfer<Field>, number>[], field: Field): number {
  return items.reduce((total, item) => total + item[field], 0);
}
