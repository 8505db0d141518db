// Parses each DBC file once, however many nodes and dialogs use it.
import { subtle } from "node:crypto";
import { badConfig, hasCode, messageOf } from "../../lib/core/errors";
import { sum } from "../../lib/core/numbers";
import { runInSteps } from "../../lib/core/steps";
import { decodeText } from "../../lib/core/text-file";
import { type Catalog, makeCatalog } from "./dbc/catalog";
import { LIMITS } from "./dbc/database";
import { parseInSteps } from "./dbc/parser";
import type { DbcSource } from "./definition";
import { oneAtATime } from "./one-at-a-time";

/** The different files of all running nodes may together be this many times the limits of one. */
const MAX_FULL_FILES = 3;

interface Parsed {
  /** Of the file's content, so a changed file is parsed anew, and a copy under another name is not. */
  hash: string;
  bytes: number;
  catalog: Catalog;
}

interface Holder {
  /** The catalog is kept for other holders until this is aborted. */
  signal: AbortSignal;
  /** There is only one dialog's file at a time, and it never keeps a node from starting. */
  isDialog?: boolean;
}

const held = new Map<Holder, Parsed>();
let lastRefused: { hash: string; problem: string } | undefined;
/** One file is read at a time. That bounds the memory, and lets the next holder find the file parsed. */
const filesInTurn = oneAtATime(Infinity, "files");
/** A preset is small, and does not wait for a large file. */
const presetsInTurn = oneAtATime(Infinity, "presets");

/** Rejects with `BAD_CONFIG`. */
export function holdCatalog(source: DbcSource, holder: Holder): Promise<Catalog> {
  const { signal } = holder;
  const hold = async (): Promise<Catalog> => {
    signal.throwIfAborted();
    const parsed = await parseOnce(source, signal);
    signal.throwIfAborted();
    if (!holder.isDialog) checkTotal(parsed);
    held.set(holder, parsed);
    signal.addEventListener("abort", () => held.delete(holder));
    return parsed.catalog;
  };
  const inTurn = source.isPreset ? presetsInTurn : filesInTurn;
  return inTurn(hold).catch((error: unknown) => {
    throw signal.aborted ? error : badConfig(`${source.name}: ${messageOf(error)}`);
  });
}

async function parseOnce(source: DbcSource, signal: AbortSignal): Promise<Parsed> {
  const file = await source.read();
  const hash = Buffer.from(await subtle.digest("SHA-256", file)).toString("hex");
  const known = [...held.values()].find((parsed) => parsed.hash === hash);
  if (known) return known;
  if (lastRefused?.hash === hash) throw badConfig(lastRefused.problem);
  try {
    // A preset is our own UTF-8, so it need not load chardet.
    const text = source.isPreset ? new TextDecoder().decode(file) : (await decodeText(file)).text;
    const database = await runInSteps(parseInSteps(text), signal);
    return { hash, bytes: file.length, catalog: await runInSteps(makeCatalog(database), signal) };
  } catch (error) {
    if (hasCode(error, "BAD_DATA")) lastRefused = { hash, problem: error.message };
    throw error;
  }
}

function checkTotal(added: Parsed): void {
  const ofNodes = [...held].flatMap(([{ isDialog }, parsed]) => (isDialog ? [] : [parsed]));
  const files = [...new Set([...ofNodes, added])];
  const [maxBytes, maxSignals] = [MAX_FULL_FILES * LIMITS.fileBytes, MAX_FULL_FILES * LIMITS.signals];
  if (
    sum(files.map(({ bytes }) => bytes)) > maxBytes ||
    sum(files.map(({ catalog }) => catalog.signals.length)) > maxSignals
  )
    throw badConfig(
      `the DBC files of all nodes together have more than ${maxBytes / 2 ** 20} MB or ${maxSignals} signals. Remove the messages that no pack sends`,
    );
}
