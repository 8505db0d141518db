import type { Severity } from "../../../lib/core/messages";
import { type FindingCode, FINDINGS, type Meaning } from "../codes";

/** One thing that is wrong with a pack or its slot. `FINDINGS` says what its code means. */
export interface Finding {
  code: FindingCode;
  text: string;
  /** A finding forbids what it forbids at once. Only a confirmed one is stored, or raises an alarm. */
  isConfirmed: boolean;
  /** It rests on the record alone: no present reading shows it. */
  isPast?: boolean;
  /** In place of the code's usual severity. */
  severity?: Severity;
  /** How bad it is. Its alarm is sent again whenever this has risen by 1. */
  level?: number;
}

export const found = (code: FindingCode, text: string): Finding => ({ code, text, isConfirmed: true });

export const meaningOf = ({ code }: Finding): Meaning => FINDINGS[code];

/** The first finding of that kind. */
export const ofKind = (findings: Finding[], kind: Meaning["kind"]): Finding | undefined =>
  findings.find((finding) => meaningOf(finding).kind === kind);

/** The first finding that forbids that use of the pack. */
export const against = (findings: Finding[], use: "charge" | "ride" | "handBack"): Finding | undefined =>
  findings.find((finding) => !meaningOf(finding)[use]);

/** The confirmed faults, each of which takes the slot out of use. */
export const faultsIn = (findings: Finding[]): Finding[] =>
  findings.filter((finding) => finding.isConfirmed && meaningOf(finding).kind === "fault");
