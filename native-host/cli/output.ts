import { styleText } from 'node:util';
import { kindOf, type Problem } from '../protocol/errors.ts';
import { moment } from '../protocol/wording.ts';
import type { Output } from './command.ts';

type Colour = 'red' | 'green' | 'yellow' | 'dim' | 'bold';

/** Titles and server replies must not be able to move the cursor or reverse the text. */
export function plain(text: string): string {
  return text.replace(/[\n\t]+/g, ' ').replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, '\uFFFD');
}

export const isColoured = (stream: NodeJS.WriteStream): boolean => stream.isTTY && !process.env.NO_COLOR;

function paint(colour: Colour, text: string, stream: NodeJS.WriteStream): string {
  return isColoured(stream) ? styleText(colour, plain(text)) : plain(text);
}

/** A line of output: plain text, or pieces of which some are coloured. */
export type Line = string | (string | [Colour, string])[];

function render(line: Line, stream: NodeJS.WriteStream): string {
  if (typeof line === 'string') return plain(line);
  return line.map((piece) => (typeof piece === 'string' ? plain(piece) : paint(...piece, stream))).join('');
}

function toJson(value: unknown): string {
  // JSON leaves the C1 controls as they are, and terminals act on those too.
  return JSON.stringify(value, null, 2).replace(
    /[\x7f-\x9f]/g,
    (control) => `\\u00${control.charCodeAt(0).toString(16)}`,
  );
}

/** Prints a result to stdout, as JSON or in words. */
export function print(options: Output, result: unknown, lines: () => Iterable<Line>): void {
  const text = options.json ? [toJson(result)] : Array.from(lines(), (line) => render(line, process.stdout));
  if (text.length > 0) process.stdout.write(`${text.join('\n')}\n`);
}

/** Tells the user something beside the result. */
export function tell(line: Line): void {
  process.stderr.write(`${render(line, process.stderr)}\n`);
}

export function warn(text: string): void {
  tell([['yellow', text]]);
}

export function describeProblem({ message, advice, until }: Problem): string {
  return [message, until && `It can go on from ${moment(until)}.`, advice].filter(Boolean).join(' ');
}

export function printProblem(problem: Problem, json = false): void {
  if (json) process.stderr.write(`${toJson({ error: problem })}\n`);
  else tell([[kindOf(problem.code) === 'later' ? 'yellow' : 'red', describeProblem(problem)]]);
}

export function failWith({ code }: Problem): void {
  process.exitCode = { later: 75, usage: 2, failure: 1 }[kindOf(code)];
}
