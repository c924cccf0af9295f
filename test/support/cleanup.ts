const tasks: (() => unknown)[] = [];

/** Registers something to undo when the test ends. */
export function onCleanup(task: () => unknown): void {
  tasks.push(task);
}

export async function cleanUp(): Promise<void> {
  for (const task of tasks.splice(0).reverse()) await task();
}
