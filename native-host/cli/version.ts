import { VERSION } from '../protocol/version.ts';

/** Answered without the program, which would load every command first. */
export function printVersion(): void {
  console.log(VERSION);
}
