const tasks: (() => unknown)[] = [];

/** Registers something to undo when the test ends. */
export function onCleanup(task: () => unknown): void {
  tasks.push(task);
}

/** Takes over what is registered so far, for a `beforeAll` to return: its tests then share it. */
export function keepForFile(): () => Promise<void> {
  const kept = tasks.splice(0);
  return () => {
    tasks.push(...kept);
    return cleanUp();
  };
}

export async function cleanUp(): Promise<void> {
  for (const task of tasks.splice(0).reverse()) await task();
}
