// A file's signals by their names. It is made once for a file, and shared by all that use the file.
import type { Steps } from "../../../lib/core/steps";
import type { Database, Message, Signal } from "./database";
import { layoutOf } from "./layout";

export interface Located {
  message: Message;
  signal: Signal;
}

export interface Catalog extends Database {
  signals: Located[];
  /** By the signal's name in lower case. */
  byName: Map<string, Located[]>;
  /** The names that several signals have. */
  repeated: Set<string>;
}

export const fullName = ({ message, signal }: Located): string => `${message.name}.${signal.name}`;

/** The signal's name, with its message in front where two messages have that name. */
export const shortName = ({ repeated }: Catalog, located: Located): string =>
  repeated.has(located.signal.name) ? fullName(located) : located.signal.name;

export function* makeCatalog({ messages }: Database): Steps<Catalog> {
  const catalog: Catalog = { messages, signals: [], byName: new Map(), repeated: new Set() };
  const names = new Set<string>();
  for (const message of messages) {
    for (const signal of message.signals) {
      const [located, key] = [{ message, signal }, signal.name.toLowerCase()];
      catalog.signals.push(located);
      if (!catalog.byName.get(key)?.push(located)) catalog.byName.set(key, [located]);
      (names.has(signal.name) ? catalog.repeated : names).add(signal.name);
      yield;
    }
    // Otherwise the first burst of frames would pay for all layouts at once.
    layoutOf(message);
  }
  return catalog;
}
