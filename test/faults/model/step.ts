import fc from 'fast-check';

/** Mostly none. A kill needs a process of its own, so it is the rarest. */
export const mishap = fc.oneof(
  { weight: 25, arbitrary: fc.constant({}) },
  { weight: 3, arbitrary: fc.constant({ offline: true }) },
  { weight: 2, arbitrary: fc.record({ killAt: fc.integer({ min: 1, max: 110 }) }, { noNullPrototype: true }) },
);

/** Mostly the first, so that steps meet. */
export const mailbox = fc.constantFrom(0, 0, 0, 1);

/**
 * One thing that can happen. `topics` are the kinds of sequence that it belongs in, `choices` its arbitraries, and
 * `run(world, chosen)` does it and checks what is particular to it.
 */
export const step = (topics, weight, choices, run) => ({ topics, weight, choices, run });

export const ANY = ['bookmarks', 'upload', 'collect', 'migrate'];
