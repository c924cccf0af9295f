/** A statement that replaces each of some signs in the library's searched text. */
function refolded(replacements: Record<string, string>): string {
  const pairs = Object.entries(replacements).flatMap(([signs, plain]) => [...signs].map((sign) => [sign, plain]));
  const text = pairs.reduce((inner, [sign, plain]) => `replace(${inner}, '${sign}', '${plain}')`, 'text');
  return `UPDATE library SET text = ${text} WHERE text GLOB '*[${Object.keys(replacements).join('')}]*';`;
}

/** Step N takes a store from version N to N + 1. A released step is never edited: add another. */
export const MIGRATIONS: readonly string[] = [
  `
  CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;

  -- "mark" says where to look for an attempt, and stays until that has been done. "doubted" means that an attempt
  -- was once in doubt, so that there may be a repeat to remove. "outlived" means that the folder it was
  -- delivered to has been replaced since.
  CREATE TABLE ledger (
    destination TEXT NOT NULL, shelf TEXT NOT NULL, id TEXT NOT NULL,
    state TEXT NOT NULL CHECK (state IN ('waiting', 'in-doubt', 'delivered', 'refused')),
    mark TEXT, doubted INTEGER NOT NULL DEFAULT 0, label TEXT, reason TEXT, at INTEGER NOT NULL,
    dismissed INTEGER NOT NULL DEFAULT 0, outlived INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (destination, shelf, id)
  ) WITHOUT ROWID;
  CREATE INDEX ledger_unsettled ON ledger (destination) WHERE mark IS NOT NULL;
  CREATE INDEX ledger_refused ON ledger (at) WHERE state = 'refused';

  CREATE TABLE sends (server TEXT NOT NULL, at INTEGER NOT NULL, messages INTEGER NOT NULL, bytes INTEGER NOT NULL);
  CREATE INDEX sends_by_time ON sends (server, at);

  CREATE TABLE history (
    seq INTEGER PRIMARY KEY AUTOINCREMENT,
    destination TEXT NOT NULL, id TEXT NOT NULL, key TEXT NOT NULL, record TEXT NOT NULL, prefix TEXT,
    UNIQUE (destination, id)
  );
  CREATE INDEX history_by_key ON history (destination, key);
  CREATE TABLE forgotten (
    destination TEXT NOT NULL, key TEXT NOT NULL, times INTEGER NOT NULL, PRIMARY KEY (destination, key)
  ) WITHOUT ROWID;

  -- Lines imported from Bookmarks02 that no bookmark has matched yet.
  CREATE TABLE old_history (
    destination TEXT NOT NULL, line TEXT NOT NULL, shown TEXT NOT NULL, PRIMARY KEY (destination, line)
  ) WITHOUT ROWID;

  -- "text" is what a search looks through; "revised" says when each field of "bookmark" was last set.
  CREATE TABLE library (
    url TEXT PRIMARY KEY, text TEXT NOT NULL, added TEXT NOT NULL, bookmark TEXT NOT NULL, revised TEXT NOT NULL
  );

  -- Messages that a pull has read. "url" is set for those in the library, "held" for those that wait to be adopted.
  CREATE TABLE pulled (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    mailbox TEXT NOT NULL, folder TEXT NOT NULL, ref TEXT NOT NULL, url TEXT, held TEXT,
    UNIQUE (mailbox, folder, ref)
  );
  CREATE INDEX pulled_by_url ON pulled (url) WHERE url IS NOT NULL;
  CREATE INDEX pulled_held ON pulled (number) WHERE held IS NOT NULL;

  CREATE TABLE sightings (
    source TEXT NOT NULL, uid TEXT NOT NULL, size INTEGER NOT NULL, id TEXT NOT NULL, head TEXT NOT NULL,
    mark TEXT NOT NULL,
    PRIMARY KEY (source, uid)
  ) WITHOUT ROWID;

  CREATE TABLE activity (seq INTEGER PRIMARY KEY, at TEXT NOT NULL, text TEXT NOT NULL, ok INTEGER NOT NULL);
  `,
  `
  ALTER TABLE ledger RENAME TO first_ledger;

  -- "position" says where an attempt went, until that has been looked into. "doubted" means that an attempt was once in
  -- doubt, so that there may be a repeat to remove. store/mail/ledger.ts explains the rest.
  CREATE TABLE ledger (
    destination TEXT NOT NULL, id TEXT NOT NULL, folder TEXT NOT NULL,
    state TEXT NOT NULL CHECK (state IN ('waiting', 'in-doubt', 'delivered', 'refused')),
    basis TEXT NOT NULL DEFAULT 'sent' CHECK (basis IN ('sent', 'found', 'vouched')),
    at INTEGER NOT NULL, position TEXT, doubted INTEGER NOT NULL DEFAULT 0, route TEXT, upload TEXT, fingerprint TEXT,
    label TEXT, reason TEXT, dismissed INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (destination, id, folder)
  ) WITHOUT ROWID;
  INSERT INTO ledger (destination, id, folder, state, at, position, doubted, label, reason, dismissed)
    SELECT destination, id, shelf, state, at, mark, doubted, label, reason, dismissed FROM first_ledger;
  DROP TABLE first_ledger;
  CREATE INDEX ledger_unsettled ON ledger (destination) WHERE position IS NOT NULL;
  CREATE INDEX ledger_refused ON ledger (at) WHERE state = 'refused';
  CREATE INDEX ledger_bookmarks ON ledger (destination, state) WHERE folder = 'bookmarks';

  -- A bookmark that counted as sent on the user's word never reached the library, so it is newer than its entry.
  UPDATE ledger SET basis = 'vouched' WHERE folder = 'bookmarks' AND state = 'delivered' AND EXISTS (
    SELECT 1 FROM history h WHERE h.destination = ledger.destination AND h.id = ledger.id
      AND json_extract(h.record, '$.revised') > coalesce((
        SELECT max(value) FROM library l, json_each(l.revised) WHERE l.url = substr(h.key, instr(h.key, char(10)) + 1)
      ), '')
  );

  -- What version 1 knew a destination by stays its id, and is its first way. store/core/destinations.ts explains the rest.
  CREATE TABLE ways (
    way TEXT PRIMARY KEY, destination TEXT NOT NULL,
    is_direct INTEGER NOT NULL DEFAULT 0, is_settled INTEGER NOT NULL DEFAULT 0
  ) WITHOUT ROWID;
  INSERT INTO ways (way, destination) SELECT destination, destination FROM (
    SELECT destination FROM ledger UNION SELECT destination FROM old_history UNION SELECT destination FROM forgotten
    UNION SELECT mailbox FROM pulled
    UNION SELECT substr(key, instr(key, ':') + 1) FROM meta WHERE key GLOB 'queue:*' OR key GLOB 'tested:*'
  );

  ALTER TABLE sightings RENAME TO known_mail;
  ALTER TABLE known_mail RENAME COLUMN mark TO status;
  ALTER TABLE known_mail ADD COLUMN is_stamped INTEGER NOT NULL DEFAULT 0;

  CREATE TABLE clock (system INTEGER NOT NULL, steady INTEGER NOT NULL, is_behind INTEGER NOT NULL);
  INSERT INTO clock SELECT at, at, 0 FROM ledger ORDER BY at DESC LIMIT 1;

  DELETE FROM meta WHERE key GLOB 'generation:*';

  -- Version 1 left look-alike signs in the text that is searched.
  ${refolded({ '\u2010\u2012\u2013\u2014\u2015\u2043\u2212': '-', '“”„‟«»': '"', '‘‚‛‹›ʼ': "''", '\u00ad\u200b\u200e\u200f\u2060': '' })}
  UPDATE library SET text = replace(replace(text, '′′', '"'), '′', '''') WHERE instr(text, '′');

  -- Its one row says where the library was last brought, so that a change of the settings shows.
  CREATE TABLE library_home (
    one INTEGER PRIMARY KEY CHECK (one = 1), destination TEXT, move TEXT CHECK (move IN ('queued', 'approved'))
  );

  -- What a source of bookmarks held at its last sync, and before that. library/log/sources.ts explains the rest.
  CREATE TABLE source_contents (
    source TEXT NOT NULL, destination TEXT NOT NULL, is_behind INTEGER NOT NULL, held TEXT NOT NULL,
    earlier TEXT NOT NULL,
    UNIQUE (source, destination)
  );
  CREATE TABLE exports (number INTEGER PRIMARY KEY AUTOINCREMENT, path TEXT NOT NULL UNIQUE, held TEXT NOT NULL);

  -- All that was said of a URL, of which its row in "library" is the sum. "revised" there is empty from now on.
  CREATE TABLE library_records (url TEXT PRIMARY KEY, records TEXT NOT NULL);
  INSERT INTO library_records SELECT l.url, json_group_array(json(h.record))
    FROM history h CROSS JOIN library l ON l.url = substr(h.key, instr(h.key, char(10)) + 1)
    CROSS JOIN ledger g ON g.destination = h.destination AND g.id = h.id AND g.folder = 'bookmarks'
    WHERE g.basis != 'vouched' AND NOT EXISTS (SELECT 1 FROM meta WHERE key = 'removed:' || l.url)
    GROUP BY l.url;

  -- Each URL that was ever removed, and when it last was. The rest is its row of "library", for as long as it stays out.
  CREATE TABLE removed_entries (url TEXT PRIMARY KEY, removed TEXT NOT NULL, text TEXT, added TEXT, bookmark TEXT);
  CREATE INDEX library_by_date ON library (added DESC);

  -- Version 1 passed over what a newer computer said of moves and merging, so trusted folders are read once more.
  -- A Maildir's cursor is always 0, and its files are known by name.
  DELETE FROM pulled WHERE held IS NULL AND (mailbox, folder) IN (
    SELECT substr(key, 8) ->> 0, substr(key, 8) ->> 2 FROM meta
    WHERE CASE WHEN key GLOB 'pulled:*' AND json_valid(value) THEN value ->> 'isTrusted' AND value ->> 'uidNext' = 0 END
  );
  UPDATE meta SET value = json_set(value, '$.uidNext', 1)
    WHERE CASE WHEN key GLOB 'pulled:*' AND json_valid(value) THEN value ->> 'isTrusted' AND value ->> 'uidNext' > 1 END;

  -- A destination held the bookmarks of its history up to "seen". "missing" and "discarded" count them once all have gone.
  CREATE TABLE library_folders (
    destination TEXT PRIMARY KEY, seen INTEGER NOT NULL, missing INTEGER NOT NULL, discarded INTEGER NOT NULL
  ) WITHOUT ROWID;

  -- Each text that a bookmark message carries, and which of them an entry has now. store/library/texts.ts explains the rest.
  CREATE TABLE texts (
    number INTEGER PRIMARY KEY AUTOINCREMENT, url TEXT NOT NULL, digest TEXT NOT NULL, text TEXT NOT NULL,
    UNIQUE (url, digest)
  );
  CREATE TABLE library_texts (url TEXT PRIMARY KEY, number INTEGER NOT NULL) WITHOUT ROWID;

  -- What "migrate" remembers of a source. store/mail/migrated.ts explains the rest.
  CREATE TABLE migrated_folders (
    number INTEGER PRIMARY KEY, migration TEXT NOT NULL, path TEXT NOT NULL, names TEXT NOT NULL,
    is_made INTEGER NOT NULL, is_subscribed INTEGER, UNIQUE (migration, path)
  );
  CREATE TABLE migrated_mail (
    folder INTEGER NOT NULL, id TEXT NOT NULL, ref TEXT NOT NULL, flags TEXT NOT NULL, PRIMARY KEY (folder, id)
  ) WITHOUT ROWID;
  CREATE UNIQUE INDEX migrated_by_ref ON migrated_mail (folder, ref);

  -- What "check-links" has found. store/library/link-checks.ts explains the rest.
  CREATE TABLE link_checks (
    url TEXT PRIMARY KEY, state TEXT CHECK (state IN ('gone', 'moved')), moved_to TEXT, missed_at INTEGER,
    missed_on TEXT, checked_at INTEGER NOT NULL, unfinished TEXT
  ) WITHOUT ROWID;
  CREATE INDEX link_checks_by_state ON link_checks (state) WHERE state IS NOT NULL;
  CREATE TABLE site_pauses (site TEXT PRIMARY KEY, until INTEGER NOT NULL) WITHOUT ROWID;
  `,
  `
  -- What a copy should be like. store/mail/ledger.ts explains these.
  ALTER TABLE ledger ADD COLUMN size INTEGER;
  ALTER TABLE ledger ADD COLUMN time INTEGER;
  ALTER TABLE ledger ADD COLUMN digest TEXT;
  ALTER TABLE ledger ADD COLUMN checked TEXT CHECK (checked IN ('sent', 'sent again', 'hashed', 'compared', 'damaged'));

  ALTER TABLE migrated_mail ADD COLUMN version TEXT;

  -- Bookmark messages as they came, where this release would write them otherwise. "record" is what was read of each.
  CREATE TABLE received (id TEXT PRIMARY KEY, record TEXT NOT NULL, message TEXT NOT NULL);
  `,
];
