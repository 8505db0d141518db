// Cuts a DBC file into statements. A quoted text may span lines, and hold what looks like a statement.
import type { Steps } from "../../../lib/core/steps";

export interface Statement {
  /** Where it starts, counted from 1. */
  line: number;
  /** Without its semicolon. */
  text: string;
}

const CHUNK_LENGTH = 32 * 1024;
/** These may wrap, and so end at their semicolon or at the next keyword. */
const LIST = /(VAL_|SG_MUL_VAL_|SIG_VALTYPE_|BA_|CM_)[ \t]{1,200}\S/y;
/** A unit cannot span lines, so a stray quote in one must not swallow the signals that follow. */
const ONE_LINE = /(SG_|BO_)\s/y;
const NEXT_STATEMENT = /\n[ \t]{0,200}[A-Z][A-Z_]{1,30}_[\s:]/y;
const NEXT_COMMENT = /\n[ \t]{0,200}CM_\s[^"\\\n]{0,300}"(?!\s{0,200};)/y;
const SPECIAL = /["\n;]|\/\//g;
const NOT_SPACE = /\S/g;
/** A comment's text may hold quotes that are not escaped, so only a quote before the statement's end closes it. */
const END_OF_COMMENT =
  /(?<!\\)"(?=\s{0,200}(;|$)|[ \t]{0,200}\n\s{0,200}[A-Z][A-Z_]{1,30}_\s)|"(?=;[ \t]{0,200}(\n|$))/y;
/** A text may end in a backslash, as a Windows path does. */
const END_OF_TEXT = /(?<!\\)"|"(?=[ \t]{0,200};[ \t]{0,200}(\n|$))/y;

function search(pattern: RegExp, text: string, from: number): number {
  pattern.lastIndex = from;
  return pattern.exec(text)?.index ?? -1;
}

const isAt = (pattern: RegExp, text: string, index: number): boolean =>
  search(pattern, text, index) === index;

/** The text with "\n" as its only line end. */
export function* unifyLineEnds(text: string): Steps<string> {
  const chunks: string[] = [];
  for (let start = 0, end; start < text.length; start = end) {
    end = start + CHUNK_LENGTH;
    if (text[end] === "\n") end++;
    chunks.push(text.slice(start, end).split(/\r\n?/).join("\n"));
    yield;
  }
  return chunks.join("");
}

/** Yields `undefined` where the caller may pause. `text` must have "\n" as its line end. */
export function* statementsIn(text: string): Generator<Statement | undefined, void, undefined> {
  let line = 1;
  let lineEnd = text.indexOf("\n");
  for (let start = search(NOT_SPACE, text, 0); start >= 0;) {
    for (; lineEnd >= 0 && lineEnd < start; lineEnd = text.indexOf("\n", lineEnd + 1))
      if (++line % 1024 === 0) yield;
    const end = yield* findEnd(text, start);
    yield { line, text: text.slice(start, end).trimEnd() };
    const next = text.startsWith("//", end) ? text.indexOf("\n", end) : end + 1;
    start = next < 0 ? -1 : search(NOT_SPACE, text, next);
  }
}

/** The index of what ends the statement. A quoted text that is not closed ends before the next statement. */
function* findEnd(text: string, start: number): Steps<number> {
  const mayWrap = isAt(LIST, text, start);
  let isQuoted = false;
  for (let at = search(SPECIAL, text, start); at >= 0; at = search(SPECIAL, text, at + 1)) {
    if (text[at] === "\n") {
      if (!(mayWrap || isQuoted) || isAt(NEXT_STATEMENT, text, at)) return at;
    } else if (text[at] !== '"') {
      if (!isQuoted) return at;
    } else if (isAt(ONE_LINE, text, start)) {
      const lineEnd = text.indexOf("\n", at);
      return lineEnd < 0 ? text.length : lineEnd;
    } else if (text.startsWith("CM_", start)) return yield* findEndOfComment(text, at + 1);
    else isQuoted = !isQuoted || !isAt(END_OF_TEXT, text, at);
    yield;
  }
  return text.length;
}

/** Lines that look like statements are part of a comment only if a quote of the comment's own closes it. */
function* findEndOfComment(text: string, from: number): Steps<number> {
  let firstStatement: number | undefined;
  /** Since the last line that looks like a statement. */
  let quotes = 0;
  for (let at = search(SPECIAL, text, from); at >= 0; at = search(SPECIAL, text, at + 1)) {
    if (isAt(NEXT_STATEMENT, text, at)) {
      firstStatement ??= at;
      quotes = 0;
      if (isAt(NEXT_COMMENT, text, at)) break;
    } else if (isAt(END_OF_COMMENT, text, at)) {
      if (firstStatement === undefined || quotes % 2 === 0) return at;
      break;
    } else if (text[at] === '"' && text[at - 1] !== "\\") quotes++;
    yield;
  }
  return firstStatement ?? text.length;
}
