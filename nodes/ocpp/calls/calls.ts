// Routes each call from the CSMS to its handler, and refuses the calls that have none.
import { oneLine } from "../../../lib/core/errors";
import { type Answer, answer } from "../answer";
import type { Parts } from "../parts";
import { reportProfiles } from "../power/profile-report";
import { RpcError } from "../protocol";
import { type Action, isAction, readPayload, type Request, REQUESTS } from "../schemas";
import {
  changeAvailability,
  getTransactionStatus,
  requestStopTransaction,
  triggerMessage,
  unlockConnector,
} from "./slot-calls";

type Handler<A extends Action> = (parts: Parts, request: Request<A>) => Answer | Promise<Answer>;

const HANDLERS: { [A in Action]: Handler<A> } = {
  ChangeAvailability: changeAvailability,
  ClearChargingProfile: ({ powerLimit }, request) => powerLimit.clear(request),
  DataTransfer: () => answer("UnknownVendorId"),
  GetBaseReport: ({ reports }, request) => reports.request(request),
  GetChargingProfiles: ({ context, powerLimit }, request) => reportProfiles(context, powerLimit.all, request),
  GetLocalListVersion: () => ({ payload: { versionNumber: 0 } }),
  GetTransactionStatus: getTransactionStatus,
  GetVariables: ({ model }, { getVariableData }) => ({
    payload: { getVariableResult: getVariableData.map((address) => model.get(address)) },
  }),
  RequestBatterySwap: ({ admission }, request) => admission.requestSwap(request),
  RequestStopTransaction: requestStopTransaction,
  Reset: ({ reset }, request) => reset.request(request),
  SetChargingProfile: ({ powerLimit }, request) => powerLimit.set(request),
  SetVariables: setVariables,
  TriggerMessage: triggerMessage,
  UnlockConnector: unlockConnector,
};

/** The other actions of OCPP 2.1, in either direction. They get NotSupported, and any other name NotImplemented. */
const UNSUPPORTED = new Set(
  `AdjustPeriodicEventStream AFRRSignal Authorize BatterySwap BootNotification CancelReservation CertificateSigned
  ChangeTransactionTariff ClearCache ClearDERControl ClearDisplayMessage ClearedChargingLimit ClearTariffs
  ClearVariableMonitoring ClosePeriodicEventStream CostUpdated CustomerInformation DeleteCertificate
  FirmwareStatusNotification Get15118EVCertificate GetCertificateChainStatus GetCertificateStatus
  GetCompositeSchedule GetDERControl GetDisplayMessages GetInstalledCertificateIds GetLog GetMonitoringReport
  GetPeriodicEventStream GetReport GetTariffs Heartbeat InstallCertificate LogStatusNotification MeterValues
  NotifyAllowedEnergyTransfer NotifyChargingLimit NotifyCustomerInformation NotifyDERAlarm NotifyDERStartStop
  NotifyDisplayMessages NotifyEVChargingNeeds NotifyEVChargingSchedule NotifyEvent NotifyMonitoringReport
  NotifyPeriodicEventStream NotifyPriorityCharging NotifyReport NotifySettlement NotifyWebPaymentStarted
  OpenPeriodicEventStream PublishFirmware PublishFirmwareStatusNotification PullDynamicScheduleUpdate
  ReportChargingProfiles ReportDERControl RequestStartTransaction ReservationStatusUpdate ReserveNow
  SecurityEventNotification SendLocalList SetDefaultTariff SetDERControl SetDisplayMessage SetMonitoringBase
  SetMonitoringLevel SetNetworkProfile SetVariableMonitoring SignCertificate StatusNotification TransactionEvent
  UnpublishFirmware UpdateDynamicSchedule UpdateFirmware UsePriorityCharging VatNumberValidation`.split(
    /\s+/,
  ),
);

/** Throws an `RpcError` for a call that gets an error as its answer. */
export async function answerCall(parts: Parts, action: string, payload: unknown): Promise<Answer> {
  const { registration } = parts.context.link;
  if (registration !== "Accepted" && registration !== "Pending")
    throw new RpcError("SecurityError", "The CSMS has not accepted the station's boot");
  if (isAction(action)) {
    const handle = HANDLERS[action] as (parts: Parts, request: unknown) => Answer | Promise<Answer>;
    return handle(parts, readPayload<unknown>(REQUESTS[action], payload));
  }
  // B02.FR.05 asks for this answer, whether or not remote starts are supported.
  if (action === "RequestStartTransaction" && registration === "Pending") return answer("Rejected");
  if (UNSUPPORTED.has(action)) throw new RpcError("NotSupported", `${action} is not supported`);
  throw new RpcError("NotImplemented", `${oneLine(action, 60)} is not an action of OCPP 2.1`);
}

async function setVariables(
  { context, model }: Parts,
  { setVariableData }: Request<"SetVariables">,
): Promise<Answer> {
  const setVariableResult = setVariableData.map(({ attributeValue, ...address }) =>
    model.set(address, attributeValue),
  );
  context.link.applySettings();
  await context.storage.save();
  return { payload: { setVariableResult } };
}
