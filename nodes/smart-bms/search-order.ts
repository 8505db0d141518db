import type { Line } from "../../lib/transport/serial/line";
import { type Candidate, DETECTED, FAMILIES, type FamilyName, OTHER_RATES } from "./families/index";

interface Probe {
  candidate: Candidate;
  /** It does not wait for the whole time-out. */
  isQuick: boolean;
}

/** What any node has found last. A slot that has had no pack yet expects that make. */
export interface LastFound {
  candidate?: Candidate;
}

export function candidatesFor(protocol: FamilyName | "auto", line: Line): Candidate[] {
  const { baudRate, hasFixedBaudRate } = line;
  if (protocol !== "auto") return [{ name: protocol, baudRate }];
  if (hasFixedBaudRate) return DETECTED.map((name) => ({ name, baudRate }));
  return [...DETECTED.map((name) => ({ name, baudRate: FAMILIES[name].baudRate })), ...OTHER_RATES];
}

/** Decides which make a search asks next. Each is asked twice, because a sleeping board loses the first request. */
export class SearchOrder {
  private lastHere: Candidate | undefined;
  private rounds = 0;

  constructor(
    private readonly candidates: Candidate[],
    private readonly lastFound: LastFound,
    private readonly signs: { isWatched(): boolean; strayBytes(): number },
  ) {}

  noteFound(candidate: Candidate): void {
    this.lastHere = this.lastFound.candidate = candidate;
  }

  /** The probes of one search. A watch takes effect with the next probe. */
  *probes(): Generator<Probe, void> {
    for (const candidate of this.candidates.flatMap((each) => [each, each])) {
      if (this.signs.isWatched()) return yield* this.quickRound();
      yield { candidate, isQuick: false };
    }
  }

  /** Asks mostly for the last pack's make, and for one of the others in turn. */
  private *quickRound(): Generator<Probe, void> {
    const { candidates, signs } = this;
    const last = this.lastHere ?? this.lastFound.candidate;
    const alike = candidates.filter(({ name }) => name === last?.name);
    const likely = alike.find(({ baudRate }) => baudRate === last?.baudRate) ?? alike[0] ?? candidates[0];
    const others = candidates.filter((each) => each !== likely);
    const other = others[this.rounds++ % others.length];
    const round = [other, likely, likely, other, likely, likely].filter((each) => each !== undefined);
    const strayBefore = signs.strayBytes();
    for (const candidate of round) yield { candidate, isQuick: true };
    // Bytes that were no reply may be the reply of a board that is too slow for a quick probe.
    if (signs.strayBytes() > strayBefore) for (const candidate of round) yield { candidate, isQuick: false };
  }
}
