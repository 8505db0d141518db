// Finds a file's signals by the names and patterns of a mapping.
import { badConfig, quote } from "../../../lib/core/errors";
import type { Database, Message, Signal } from "../dbc/database";

export interface Located {
  message: Message;
  signal: Signal;
}

/** More wildcards would make a search slow, and no real file needs them. */
const MAX_WILDCARDS = 4;
const BY_NUMBER = new Intl.Collator("en", { numeric: true });

export const fullName = ({ message, signal }: Located): string => `${message.name}.${signal.name}`;

export const allSignals = (messages: Message[]): Located[] =>
  messages.flatMap((message) => message.signals.map((signal) => ({ message, signal })));

/** Each signal's name, with its message in front where two messages have that name. */
export function shortNames({ messages }: Database): Map<Signal, string> {
  const all = allSignals(messages);
  const counts = new Map<string, number>();
  for (const { signal } of all) counts.set(signal.name, (counts.get(signal.name) ?? 0) + 1);
  return new Map(
    all.map((each) => [each.signal, counts.get(each.signal.name) === 1 ? each.signal.name : fullName(each)]),
  );
}

function toRegExp(pattern: string, flags: string): RegExp {
  const escaped = pattern.replace(/[^\w#*]/g, "\\$&");
  return new RegExp(`^${escaped.replace(/#+/g, "\\d+").replace(/\*+/g, ".*")}$`, flags);
}

/**
 * `pattern` is `Signal` or `Message.Signal`, where `#` matches digits and `*` anything. The matches are sorted by
 * the numbers in their names. Letter case counts only where it tells signals apart. Throws `BAD_CONFIG` for none.
 */
export function findSignals(messages: Message[], pattern: string): Located[] {
  if ((pattern.match(/#+|\*+/g)?.length ?? 0) > MAX_WILDCARDS)
    throw badConfig(`${quote(pattern)} has more than ${MAX_WILDCARDS} wildcards`);
  const [signalPart = "", messagePart = "*", extra] = pattern
    .split(".")
    .map((part) => part.trim())
    .reverse();
  for (const flags of extra === undefined ? ["", "i"] : []) {
    const [isMessage, isSignal] = [toRegExp(messagePart, flags), toRegExp(signalPart, flags)];
    const found = allSignals(messages.filter(({ name }) => isMessage.test(name))).filter(({ signal }) =>
      isSignal.test(signal.name),
    );
    // Where each module has a message with the same names, the messages give the order.
    const nameOf = hasRepeatedName(found) ? fullName : ({ signal }: Located): string => signal.name;
    if (found.length > 0) return found.sort((a, b) => BY_NUMBER.compare(nameOf(a), nameOf(b)));
  }
  throw badConfig(`no signal matches ${quote(pattern)}`);
}

export const hasRepeatedName = (found: Located[]): boolean =>
  new Set(found.map(({ signal }) => signal.name)).size < found.length;

export function describeMatches(pattern: string, found: Located[]): string {
  const repeated = found.filter(({ signal }) => signal.name === found[0]?.signal.name);
  const examples = (repeated.length > 1 ? repeated : found).slice(0, 2).map(fullName);
  return `${quote(pattern)} matches ${found.length} signals, such as ${examples.join(" and ")}`;
}
