declare module '@mozilla/readability/JSDOMParser.js' {
  /** The DOM that Firefox runs Readability on. It has only what that needs, and reads only well-formed markup. */
  export default class JSDOMParser {
    parse(markup: string, url?: string): Document;
  }
}
