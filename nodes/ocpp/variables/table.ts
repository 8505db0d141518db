// Every variable of the device model. GetVariables, SetVariables and the reports all read this.
import type { StationSetup } from "../../../lib/core/messages";
import { percent } from "../cabinet/measurands";
import { MAX_PROFILES, MAX_STACK_LEVEL } from "../power/profile";
import { MAX_FRAME_BYTES, REFUSAL_VENDOR_ID, timestamp } from "../protocol";
import { MAX_ITEMS, MAX_PERIODS } from "../schemas";
import { LINK_SETTINGS, MEASURED, SAMPLE_SETTINGS, SWAP_SETTINGS } from "./settings";
import {
  bool,
  constant,
  decimal,
  integer,
  members,
  option,
  seconds,
  string,
  type Variable,
} from "./variable";

/** The variables in one NotifyReport. */
export const REPORT_ITEMS = 50;

const PERCENT = { ...decimal, unit: "Percent" };
const STATUS = option("Available", "Occupied", "Reserved", "Unavailable", "Faulted");
const fromSetup =
  (name: Exclude<keyof StationSetup, "slots">): Variable["read"] =>
  (facts) =>
    facts.setup?.[name];

const AVAILABILITY = {
  Available: constant(bool, true),
  AvailabilityState: { ...STATUS, read: ({ status }) => status },
  // The chargers give direct current.
  SupplyPhases: constant(integer(), 0),
} satisfies Record<string, Variable>;

/** By component, and then by name. An instance follows its name in brackets. */
export const VARIABLES: Record<string, Record<string, Variable>> = {
  ChargingStation: {
    ...AVAILABILITY,
    Problem: { ...bool, read: ({ status }) => status === "Faulted" },
    VendorName: { ...string(50), read: ({ config }) => config.vendor },
    Model: { ...string(20), read: ({ config }) => config.model },
  },
  EVSE: {
    ...AVAILABILITY,
    Power: {
      ...decimal,
      unit: "W",
      read: ({ slot }) => slot?.power,
      readMax: ({ slotSetup }) => slotSetup?.chargerWatts,
    },
  },
  Connector: { ...AVAILABILITY, ConnectorType: constant(string(20), "bBatterySlot") },
  BatteryCartridge: {
    SoC: { ...PERCENT, read: ({ slot }) => percent(slot?.battery?.soc) },
    SoH: { ...PERCENT, read: ({ slot }) => percent(slot?.battery?.soh) },
    SerialNumber: { ...string(200), read: ({ slot }) => slot?.battery?.id },
  },
  BatterySwapCtrlr: {
    Available: constant(bool, true),
    SwapOrder: constant(option("In-Out", "Out-In"), "In-Out"),
    TargetSoC: { ...PERCENT, read: fromSetup("readySoc") },
    MaxSoc: { ...PERCENT, read: fromSetup("targetSoc") },
    "Timeout[In]": { ...seconds(1, 3600), read: fromSetup("swapTimeoutSeconds") },
    "Timeout[Out]": { ...seconds(1, 3600), read: fromSetup("swapTimeoutSeconds") },
    ...SWAP_SETTINGS,
  },
  CustomizationCtrlr: {
    [`CustomImplementationEnabled[${REFUSAL_VENDOR_ID}]`]: { ...bool, read: ({ asksCsms }) => asksCsms },
  },
  OCPPCommCtrlr: {
    ...LINK_SETTINGS,
    NetworkConfigurationPriority: constant({ dataType: "SequenceList", values: ["1"] }, "1"),
    NetworkProfileConnectionAttempts: constant(integer(), 1),
    ActiveNetworkProfile: constant(integer(), 1),
    ResetRetries: constant(integer(), 0),
    FileTransferProtocols: constant(members("FTP", "FTPS", "HTTP", "HTTPS", "SFTP"), ""),
    UnlockOnEVSideDisconnect: constant(bool, false),
  },
  "NetworkConfiguration[1]": {
    OcppCsmsUrl: { ...string(2000), read: ({ endpoint }) => endpoint.address },
    OcppInterface: constant(option("Any"), "Any"),
    OcppTransport: constant(option("JSON"), "JSON"),
    OcppVersion: constant(option("OCPP21"), "OCPP21"),
    MessageTimeout: { ...seconds(1, 600), read: ({ messageTimeout }) => messageTimeout },
    SecurityProfile: { ...integer(), read: ({ endpoint }) => endpoint.securityProfile },
    BasicAuthPassword: { ...string(64), isSecret: true, read: () => null },
    VpnEnabled: constant(bool, false),
    ApnEnabled: constant(bool, false),
  },
  SecurityCtrlr: {
    SecurityProfile: { ...integer(), read: ({ endpoint }) => endpoint.securityProfile },
    Identity: { ...string(48), read: ({ identity }) => identity },
    BasicAuthPassword: { ...string(64), isSecret: true, read: () => null },
    OrganizationName: { ...string(50), read: ({ config }) => config.vendor },
    CertificateEntries: constant(integer(0, 0), 0),
    // Node.js takes a wildcard certificate.
    AllowCSMSTLSWildcards: constant(bool, true),
  },
  DeviceDataCtrlr: {
    "ItemsPerMessage[GetReport]": constant(integer(), REPORT_ITEMS),
    "ItemsPerMessage[GetVariables]": constant(integer(), MAX_ITEMS),
    "ItemsPerMessage[SetVariables]": constant(integer(), MAX_ITEMS),
    "BytesPerMessage[GetReport]": constant(integer(), MAX_FRAME_BYTES),
    "BytesPerMessage[GetVariables]": constant(integer(), MAX_FRAME_BYTES),
    "BytesPerMessage[SetVariables]": constant(integer(), MAX_FRAME_BYTES),
  },
  ClockCtrlr: {
    DateTime: { dataType: "dateTime", read: ({ time }) => timestamp(time) },
    TimeSource: constant({ dataType: "SequenceList", values: ["NTP"] }, "NTP"),
  },
  AuthCtrlr: {
    Enabled: { ...bool, read: ({ asksCsms }) => asksCsms },
    AuthorizeRemoteStart: constant(bool, false),
    LocalAuthorizeOffline: constant(bool, false),
    LocalPreAuthorize: constant(bool, false),
    OfflineTxForUnknownIdEnabled: constant(bool, false),
    SupportedIdTokenTypes: {
      ...members("Central", "ISO14443", "ISO15693", "KeyCode", "Local"),
      read: ({ config }) => config.tokenType,
    },
  },
  TxCtrlr: {
    TxStartPoint: constant(members("EVConnected"), "EVConnected"),
    TxStopPoint: constant(members("EVConnected"), "EVConnected"),
    EVConnectionTimeOut: { ...seconds(1, 3600), read: fromSetup("swapTimeoutSeconds") },
    StopTxOnEVSideDisconnect: constant(bool, true),
    StopTxOnInvalidId: constant(bool, false),
  },
  SampledDataCtrlr: {
    ...SAMPLE_SETTINGS,
    TxEndedInterval: constant(seconds(0, 0), 0),
  },
  AlignedDataCtrlr: {
    Interval: constant(seconds(0, 0), 0),
    Measurands: constant(MEASURED, ""),
    TxEndedInterval: constant(seconds(0, 0), 0),
    TxEndedMeasurands: constant(MEASURED, ""),
  },
  SmartChargingCtrlr: {
    Available: constant(bool, true),
    "Entries[ChargingProfiles]": { ...integer(0, MAX_PROFILES), read: ({ profileCount }) => profileCount },
    ProfileStackLevel: constant(integer(), MAX_STACK_LEVEL),
    PeriodsPerSchedule: constant(integer(), MAX_PERIODS),
    RateUnit: constant(members("W"), "W"),
    LimitChangeSignificance: constant(decimal, 0),
  },
};

/** The components that each EVSE has, and whether they belong to its connector. */
export const EVSE_COMPONENTS: Partial<Record<string, { hasConnector: boolean }>> = {
  EVSE: { hasConnector: false },
  Connector: { hasConnector: true },
  BatteryCartridge: { hasConnector: false },
};
