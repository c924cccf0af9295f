import { parentPort } from 'node:worker_threads';
import type { Body } from './body.ts';
import { extractText } from './extract.ts';

// An error ends the thread, which is how reader.ts hears of it.
parentPort?.on('message', async (body: Body) => parentPort?.postMessage(await extractText(body)));
