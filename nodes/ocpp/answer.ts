import { oneLine } from "../../lib/core/errors";
import type { StatusInfo, VariableAddress } from "./schemas";

/** The statuses that refuse nothing. */
const GRANTED = ["Accepted", "Scheduled", "Unlocked", "NoProfiles"];

/** What GetVariables or SetVariables answers for one variable. */
export interface VariableResult extends VariableAddress {
  attributeStatus: string;
  attributeStatusInfo?: StatusInfo;
  attributeValue?: string;
}

/** The answer to a call of the CSMS. */
export interface Answer {
  payload: {
    status?: string;
    statusInfo?: StatusInfo;
    getVariableResult?: VariableResult[];
    setVariableResult?: VariableResult[];
    [field: string]: unknown;
  };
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

/** What an answer refuses, wholly or in part, in words. It is empty if the answer refuses nothing. */
export function describeRefusal({ payload }: Answer): string {
  const withReason = (status: string, info: StatusInfo): string =>
    info ? `${status} (${describeReason(info)})` : status;
  const { status = "Accepted", getVariableResult, setVariableResult } = payload;
  if (!GRANTED.includes(status)) return withReason(status, payload.statusInfo);
  return (getVariableResult ?? setVariableResult ?? [])
    .filter(
      ({ attributeStatus, attributeStatusInfo }) => attributeStatus !== "Accepted" || attributeStatusInfo,
    )
    .map(
      ({ component, variable, attributeStatus, attributeStatusInfo }) =>
        `${component.name}.${variable.name} ${withReason(attributeStatus, attributeStatusInfo)}`,
    )
    .join(", ");
}
