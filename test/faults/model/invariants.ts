import assert from 'node:assert/strict';

export const isBookmark = (name) => name.startsWith('Bookmark');
export const isUploaded = (name) => name.startsWith('Mail uploaded');
export const namesOf = (copies) => [...new Set(copies.map(({ name }) => name))];
export const inUse = (copies) => copies.filter(({ isDiscarded }) => !isDiscarded);
export const countOf = (copies, name, folder = undefined) =>
  copies.filter((copy) => copy.name === name && (folder ?? copy.folder) === copy.folder).length;

/** All of a message that follows its header, with the transfer encoding of the model's rewriting servers taken off. */
export function bodyOf(text) {
  const [, header = '', body = text] = /^(.*?\n)\n(.*)$/s.exec(text.replaceAll('\r\n', '\n')) ?? [];
  const plain = /^Content-Transfer-Encoding: base64/m.test(header)
    ? Buffer.from(body, 'base64').toString('latin1')
    : body;
  // Mail always travels with its last line ended.
  return plain.replace(/[^\n]$/, '$&\n');
}

/**
 * What holds for every run, however it ends. `run.leave` can allow it more:
 * - `mayDelete`: to delete at the source what the source's present destination holds;
 * - `mayUpload`: to send uploaded mail again, and to a second folder;
 * - `mayRepair`: to send again whatever is missing;
 * - `mayFail`: to end with any code, which its caller judges.
 */
export function checkRun(world, run) {
  checkSource(world, run);
  for (const index of world.mailboxes.keys()) {
    checkNothingRemoved(run.before.mailboxes[index], run.after.mailboxes[index]);
    checkArrivals(world, run, index);
  }
  for (const note of world.here.memory.unsent.values()) {
    const isSent = run.after.mailboxes.flat().some(({ text }) => text.includes(note));
    assert(isSent || world.here.hasOnDisk(note), `lost: ${note} is in no mailbox and not in the state folder`);
  }
  checkEnding(world, run);
}

function checkSource(world, { before, after, leave }) {
  const { source, confirmed } = world.here.memory;
  const held = inUse(after.mailboxes[source.mailbox]);
  // What a killed run left flagged as deleted counts again only for the run that expunges it.
  const isDeleted = (name) =>
    countOf(countOf(inUse(before.source), name) > 0 ? inUse(after.source) : after.source, name) === 0;
  for (const name of namesOf(before.source).filter(isDeleted)) {
    const original = bodyOf(before.source.find((copy) => copy.name === name).text);
    const isWhole = held.some((copy) => copy.name === name && bodyOf(copy.text) === original);
    assert(isWhole, `lost: ${name} was deleted at the source, and its destination lacks it`);
    const isConfirmed = source.rule === 'confirmed' && confirmed.has(name);
    assert(leave.mayDelete || isConfirmed, `lost: ${name} was deleted at the source against the rule`);
  }
}

function checkNothingRemoved(before, after) {
  for (const { name, folder, isDiscarded } of before)
    assert(countOf(isDiscarded ? after : inUse(after), name, folder) > 0, `lost: ${name} was taken out of ${folder}`);
}

function checkArrivals(world, run, index) {
  const [before, after] = [run.before.mailboxes[index], run.after.mailboxes[index]];
  const { uploadedTo, isApproved } = world.mailboxes[index];
  const { delivered, ways } = world.here.memory;
  const { mayUpload, mayRepair } = run.leave;
  for (const name of namesOf(after).filter((each) => countOf(after, each) > countOf(before, each))) {
    const isOnPurpose = mayRepair || (mayUpload && isUploaded(name));
    if (!isOnPurpose) {
      assert(countOf(after, name) === 1, `doubled: ${name} was in the mailbox, and was sent again`);
      // By a way that is new to it, a computer cannot tell a mailbox that was emptied from another one.
      assert(delivered[index].get(name) !== ways[index].way, `brought back: the user had deleted ${name}`);
      continue;
    }
    const [had, has] = [inUse(before), inUse(after)];
    for (const { folder } of has)
      assert(countOf(has, name, folder) <= Math.max(1, countOf(had, name, folder)), `doubled: ${name} in ${folder}`);
    const most = isApproved && isUploaded(name) ? Infinity : (uploadedTo.get(name)?.size ?? 1);
    // The user may have made two copies of the first upload, by bringing one back from the trash.
    assert(countOf(has, name) <= Math.max(1, countOf(had, name)) + most - 1, `doubled: ${name} was in another folder`);
  }
}

/** Nothing here is refused, so a run may stop only for its mishap, or to ask about a mailbox that has had mail. */
function checkEnding(world, { code, problem, mishap, leave }) {
  const mayAsk = problem === 'needs-approval' && world.mailboxes.some(({ everHeld }) => everHeld.size > 0);
  const isExpected = (code === null && mishap.killAt) || (problem === 'offline' && mishap.offline);
  assert(code === 0 || mayAsk || isExpected || leave.mayFail, `stuck: the run ended with ${code} (${problem})`);
}

/** A run that says it is done has left each of `names` in the mailbox, but for those that the user deleted there. */
export function checkDone(world, run, index, names) {
  const { everHeld } = world.mailboxes[index];
  const earlier = names.filter((name) => run.before.everHeld[index].has(name)).length;
  const { alreadyDelivered = 0 } = run.json;
  assert(alreadyDelivered <= earlier, `untrue: ${alreadyDelivered} already there, but only ${earlier} ever were`);
  for (const name of run.code === 0 ? names : []) assert(everHeld.has(name), `untrue: ${name} never arrived`);
}
