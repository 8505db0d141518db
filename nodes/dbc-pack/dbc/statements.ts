// Cuts a DBC file into statements. A quoted text may span lines, and hold what looks like a statement.
import { badData } from "../../../lib/core/errors";

export interface Statement {
  /** Where it starts, counted from 1. */
  line: number;
  /** Without its semicolon. */
  text: string;
}

/** These may wrap, and so end at their semicolon or at the next keyword. */
const LIST = /(VAL_|SG_MUL_VAL_|SIG_VALTYPE_|BA_|CM_)[ \t]+[^\s]/y;
const KEYWORD = /[A-Z][A-Z_]{1,30}_[\s:]/y;
const SPECIAL = /["\n;]|\/\//g;
const NOT_SPACE = /\S/g;
/** A comment's text may hold quotes that are not escaped, so only a quote before the statement's end closes it. */
const END_OF_COMMENT =
  /(?<!\\)"(?=\s{0,200};|[ \t]{0,200}(\n\s{0,200}[A-Z][A-Z_]{1,30}_\s|\s{0,200}$))|"(?=;[ \t]{0,200}(\n|$))/g;
/** A text may end in a backslash, as a Windows path does. */
const END_OF_TEXT = /(?<!\\)"|"(?=[ \t]{0,200};[ \t]{0,200}(\n|$))/g;

function search(pattern: RegExp, text: string, from: number): number {
  pattern.lastIndex = from;
  return pattern.exec(text)?.index ?? -1;
}

/** `text` must have "\n" as its line end. */
export function* statementsIn(text: string): Generator<Statement> {
  let line = 1;
  let nextLineEnd = text.indexOf("\n");
  const lineAt = (index: number): number => {
    for (; nextLineEnd >= 0 && nextLineEnd < index; line++) nextLineEnd = text.indexOf("\n", nextLineEnd + 1);
    return line;
  };

  for (let start = search(NOT_SPACE, text, 0); start >= 0;) {
    const first = lineAt(start);
    const end = findEnd(text, start);
    if (end < 0) throw badData(`line ${first}: a quoted text starts here, and is not closed`);
    if (end > start) yield { line: first, text: text.slice(start, end).trimEnd() };
    const next = text.startsWith("//", end) ? text.indexOf("\n", end) : end + 1;
    start = next < 0 ? -1 : search(NOT_SPACE, text, next);
  }
}

/** The index of what ends the statement, or -1 if a quoted text in it has no end. */
function findEnd(text: string, start: number): number {
  const mayWrap = search(LIST, text, start) === start;
  const closingQuote = text.startsWith("CM_", start) ? END_OF_COMMENT : END_OF_TEXT;
  // A unit cannot span lines, so a stray quote in one must not swallow the signals that follow.
  const isOneLine = /^(SG_|BO_)\s/.test(text.slice(start, start + 4));
  for (let at = start; ; at++) {
    at = search(SPECIAL, text, at);
    if (at < 0) return text.length;
    if (text[at] === '"' && isOneLine) {
      const lineEnd = text.indexOf("\n", at);
      return lineEnd < 0 ? text.length : lineEnd;
    }
    if (text[at] === '"') at = search(closingQuote, text, at + 1);
    else if (text[at] !== "\n" || !mayWrap) return at;
    else {
      const next = search(NOT_SPACE, text, at);
      if (next < 0 || search(KEYWORD, text, next) === next) return at;
      at = next - 1;
    }
    if (at < 0) return -1;
  }
}
