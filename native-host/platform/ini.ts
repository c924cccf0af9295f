/** Sections and their keys, both in lower case. The first of a repeated key counts, as it does on Windows. */
export function parseIni(text: string): Map<string, Map<string, string>> {
  const sections = new Map<string, Map<string, string>>();
  let section: Map<string, string> | undefined;
  for (const line of text.split(/[\r\n]+/).map((each) => each.trim())) {
    const name = /^\[(.*)\]$/.exec(line)?.[1]?.toLowerCase();
    const equals = line.indexOf('=');
    const key = line.slice(0, equals).trim().toLowerCase();
    if (name !== undefined) {
      section = sections.get(name) ?? new Map();
      sections.set(name, section);
    } else if (equals > 0 && !section?.has(key)) {
      section?.set(key, line.slice(equals + 1).trim());
    }
  }
  return sections;
}
