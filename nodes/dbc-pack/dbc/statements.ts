// Cuts a DBC file into statements. A quoted text may span lines, and hold what looks like a statement.
import type { Steps } from "../../../lib/core/steps";

export interface Statement {
  /** Where it starts, counted from 1. */
  line: number;
  /** Without its semicolon. A remark from `//` to the end of its line is a statement too. */
  text: string;
}

const CHUNK_LENGTH = 32 * 1024;
/** These may wrap, and so end at their semicolon or at the next keyword. */
const LIST = /(VAL_|SG_MUL_VAL_|SIG_VALTYPE_|BA_|CM_)[ \t]{1,200}\S/y;
const DEFINITION = /SG_(?!MUL_VAL_)|BO_(?![A-Z])/y;
/** A unit is passed over whole. It cannot span lines or hold a definition, so a stray quote swallows no signal. */
const IN_DEFINITION =
  /"(?:(?![ \t](?:SG|BO)_\s)[^"\n]){0,200}"|["\n;]|\/\/|\b(?:SG|BO|VAL|SG_MUL_VAL|SIG_VALTYPE|BA|CM)_\s/g;
const NEXT_KEYWORD_OR_REMARK = /\n[ \t]{0,200}([A-Za-z]{2,30}_|[/#*])/y;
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
  const lookahead = { failedAt: 0 };
  for (let start = search(NOT_SPACE, text, 0); start >= 0;) {
    for (; lineEnd >= 0 && lineEnd < start; lineEnd = text.indexOf("\n", lineEnd + 1))
      if (++line % 1024 === 0) yield;
    const end = yield* findEnd(text, start, lookahead);
    yield { line, text: text.slice(start, end).trimEnd() };
    start = search(NOT_SPACE, text, text[end] === ";" ? end + 1 : end);
  }
}

/** How far the search for a comment's closing quote has gone in vain. No later comment searches that text again. */
interface Lookahead {
  failedAt: number;
}

/** The index of what ends the statement. A quoted text that is not closed ends before the next statement. */
function* findEnd(text: string, start: number, lookahead: Lookahead): Steps<number> {
  if (isAt(DEFINITION, text, start)) return yield* findEndOfDefinition(text, start);
  if (text.startsWith("//", start)) {
    const lineEnd = text.indexOf("\n", start);
    return lineEnd < 0 ? text.length : lineEnd;
  }
  const mayWrap = isAt(LIST, text, start);
  let isQuoted = false;
  for (let at = search(SPECIAL, text, start); at >= 0; at = search(SPECIAL, text, at + 1)) {
    if (text[at] === "\n") {
      if (!(mayWrap || isQuoted) || isAt(NEXT_STATEMENT, text, at)) return at;
    } else if (text[at] !== '"') {
      if (!isQuoted) return at;
    } else if (text.startsWith("CM_", start)) return yield* findEndOfComment(text, at + 1, lookahead);
    else isQuoted = !isQuoted || !isAt(END_OF_TEXT, text, at);
    yield;
  }
  return text.length;
}

/** A `BO_` or `SG_` ends with its line, or at the next statement in that line. A signal may wrap before its unit. */
function* findEndOfDefinition(text: string, start: number): Steps<number> {
  let mayWrap = text.startsWith("SG_", start);
  for (let from = start + "SG_".length; ; yield) {
    const at = search(IN_DEFINITION, text, from);
    if (at < 0) return text.length;
    from = IN_DEFINITION.lastIndex;
    if (text[at] === '"') mayWrap = false;
    else if (text[at] !== "\n" || !mayWrap || isAt(NEXT_KEYWORD_OR_REMARK, text, at)) return at;
  }
}

/** Lines that look like statements are part of a comment only if a quote of the comment's own closes it. */
function* findEndOfComment(text: string, from: number, lookahead: Lookahead): Steps<number> {
  let firstStatement: number | undefined;
  /** Since the last line that looks like a statement. */
  let quotes = 0;
  let at = search(SPECIAL, text, from);
  for (; at >= 0; at = search(SPECIAL, text, at + 1)) {
    if (isAt(NEXT_STATEMENT, text, at)) {
      if (at < lookahead.failedAt) return at;
      firstStatement ??= at;
      quotes = 0;
      if (isAt(NEXT_COMMENT, text, at)) break;
    } else if (isAt(END_OF_COMMENT, text, at)) {
      if (firstStatement === undefined || quotes % 2 === 0) return at;
      break;
    } else if (text[at] === '"' && text[at - 1] !== "\\") quotes++;
    yield;
  }
  lookahead.failedAt = at < 0 ? text.length : at;
  return firstStatement ?? text.length;
}
