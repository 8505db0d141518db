import { oneLine } from "../../lib/core/errors";
import type { StatusInfo } from "./schemas";

/** The answer to a call of the CSMS. */
export interface Answer {
  payload: object;
  /** Runs once the answer has been sent, for the messages that must follow it. */
  afterwards?(): void;
}

/** `reasonCode` is one of OCPP's standard codes. */
export const statusInfo = (reasonCode: string, text: string): StatusInfo => ({
  reasonCode,
  additionalInfo: oneLine(text, 500),
});

export const answer = (status: string, afterwards?: () => void): Answer => ({
  payload: { status },
  afterwards,
});

export const rejected = (reasonCode: string, text: string, status = "Rejected"): Answer => ({
  payload: { status, statusInfo: statusInfo(reasonCode, text) },
});

/** The reason that the CSMS has given, if any. */
export const describeReason = (info: StatusInfo): string =>
  oneLine([info?.reasonCode, info?.additionalInfo].filter(Boolean).join(": "), 150);
