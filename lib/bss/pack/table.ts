// The pack's 18 CAN frames and 107 signals, named as in its DBC without the `pack_` prefix.
// This table feeds the decoder, the encoder and the reference page.
import type { FaultCategory } from "../../core/messages";

/** The word for each raw value. A value without a word is given as its number. */
export type Words = readonly (string | undefined)[];

export const LEVEL: Words = ["normal", "warning1", "warning2", "fault", "failure"];
export const BMS_LEVEL: Words = ["normal", undefined, undefined, "fault"];
const ON_OFF: Words = ["off", "on"];
const ALARM: Words = ["clear", "set"];
const FULL: Words = ["not-applicable", "charging", "full"];
const CHARGER_MODE: Words = ["off", "normal", "trickle"];
const IGNITION: Words = ["low", "high"];
const MODE: Words = ["standby", "working"];
const DIRECTION: Words = ["rest", "charging", "discharging"];
const WAKE: Words = ["real-time-clock", "bms-software"];

/** All signals are big-endian with offset 0. `start` is the DBC start bit: 7 is the top bit of byte 0. */
export type SignalRow = readonly [
  name: string,
  start: number,
  type: "u4" | "u8" | "s8" | "u16" | "s16" | "u32",
  scaleOrWords?: number | Words,
  unit?: string,
];

export interface FrameRow {
  id: number;
  name: string;
  length: number;
  cycleMs: number;
  signals: readonly SignalRow[];
}

/** In register order: frame k fills a slot board's registers 4k to 4k + 3. */
// prettier-ignore
export const FRAME_TABLE = [
  { id: 0x300, name: "ControlSystem", length: 8, cycleMs: 150, signals: [
    ["controlSysMaxChgCurrent", 7, "s16", 0.02, "A"],
    ["controlSysMaxDsgCurrent", 23, "s16", 0.02, "A"],
    ["controlSysMaxChgPower", 39, "s16", 1, "W"],
    ["controlSysMaxDsgPower", 55, "s16", 1, "W"],
  ] },
  { id: 0x301, name: "InfoCharging", length: 8, cycleMs: 1000, signals: [
    ["chargingVoltageLimit", 7, "u16", 0.002, "V"],
    ["chargingCurrentLimit", 23, "s16", 0.02, "A"],
    ["chargingFullyChargedSts", 39, "u4", FULL],
    ["controlModeCharger", 35, "u4", CHARGER_MODE],
    ["endCurrentCharge", 47, "u8", 0.01, "A"],
    ["trickleCurrentCharger", 55, "u8", 0.01, "A"],
    ["chargingDiagCharger", 63, "u8"],
  ] },
  { id: 0x303, name: "InfoBms", length: 8, cycleMs: 150, signals: [
    ["statusIgnitionRecognition", 7, "u4", IGNITION],
    ["statusRollingCounter", 3, "u4"],
    ["statusBmsUserMode", 15, "u4", MODE],
    ["statusEmergency", 11, "u4"],
    ["statusCurrentDirection", 23, "u8", DIRECTION],
    ["stsDiagCellTopPriorResult", 31, "u8"],
    ["wakeupSource", 63, "u8", WAKE],
  ] },
  { id: 0x304, name: "InfoCellBalancing", length: 8, cycleMs: 1000, signals: [
    ["statusCB02", 7, "u4", ON_OFF],
    ["statusCB01", 3, "u4", ON_OFF],
    ["statusCB04", 15, "u4", ON_OFF],
    ["statusCB03", 11, "u4", ON_OFF],
    ["statusCB06", 23, "u4", ON_OFF],
    ["statusCB05", 19, "u4", ON_OFF],
    ["statusCB08", 31, "u4", ON_OFF],
    ["statusCB07", 27, "u4", ON_OFF],
    ["statusCB10", 39, "u4", ON_OFF],
    ["statusCB09", 35, "u4", ON_OFF],
    ["statusCB12", 47, "u4", ON_OFF],
    ["statusCB11", 43, "u4", ON_OFF],
    ["statusCB13", 51, "u4", ON_OFF],
  ] },
  { id: 0x306, name: "InfoDemCell", length: 8, cycleMs: 150, signals: [
    ["demOverVoltageCell", 7, "u4", LEVEL],
    ["demOverVoltagePack", 3, "u4", LEVEL],
    ["demUnderVoltageCell", 15, "u4", LEVEL],
    ["demUnderVoltagePack", 11, "u4", LEVEL],
    ["demOverCurrentChg", 23, "u4", LEVEL],
    ["demOverCurrentDis", 19, "u4", LEVEL],
    ["demOverTemperatureChg", 31, "u4", LEVEL],
    ["demOverTemperatureDis", 27, "u4", LEVEL],
    ["demUnderTemperatureChg", 39, "u4", LEVEL],
    ["demUnderTemperatureDis", 35, "u4", LEVEL],
    ["demImbCellChg", 47, "u4", LEVEL],
    ["demImbCellRest", 43, "u4", LEVEL],
    ["demImbCellTemperature", 55, "u4", LEVEL],
    ["demImbCellSOC", 51, "u4", LEVEL],
  ] },
  { id: 0x309, name: "InfoPack", length: 8, cycleMs: 150, signals: [
    ["statusCFET", 7, "u4", ON_OFF],
    ["statusDFET", 3, "u4", ON_OFF],
    ["statusLowCapacityAlarm", 15, "u4", ALARM],
    ["statusPrechargeFET", 11, "u4", ON_OFF],
    ["statusPackVoltageBAT", 23, "u16", 0.002, "V"],
    ["statusPackCurrentAvg", 39, "s16", 0.02, "A"],
    ["statusPackCurrent", 55, "s16", 0.02, "A"],
  ] },
  { id: 0x30a, name: "InfoSox", length: 8, cycleMs: 1000, signals: [
    ["socFullChargeCapacityAh", 7, "u8", 0.4, "Ah"],
    ["socRemainingCapacityAh", 15, "u8", 0.4, "Ah"],
    ["socRSOC", 23, "u8", 1, "%"],
    ["socSOH", 31, "u8", 1, "%"],
    ["socCycleCount", 39, "u16"],
    ["socRemainingChargingTime", 55, "u16", 1, "min"],
  ] },
  { id: 0x30b, name: "InfoAccumDsgChgCapacity", length: 8, cycleMs: 3000, signals: [
    ["AccumChargeCapacityAh", 7, "u32", 1, "Ah"],
    ["AccumDischargeCapacityAh", 39, "u32", 1, "Ah"],
  ] },
  { id: 0x30e, name: "InfoContactor", length: 8, cycleMs: 150, signals: [
    ["statusAdcBattVolt", 7, "u16", 0.002, "V"],
    ["statusAdcPackVolt", 23, "u16", 0.002, "V"],
    ["statusAdcFuseVolt", 39, "u16", 0.002, "V"],
    ["statuschargetime", 55, "u16"],
  ] },
  { id: 0x310, name: "InfoVoltageCell", length: 8, cycleMs: 500, signals: [
    ["statusVoltageCellAvg", 7, "u16", 0.0001, "V"],
    ["statusVoltageCellMin", 23, "u16", 0.0001, "V"],
    ["statusVoltageCellMinNo", 39, "u8"],
    ["statusVoltageCellMax", 47, "u16", 0.0001, "V"],
    ["statusVoltageCellMaxNo", 63, "u8"],
  ] },
  { id: 0x311, name: "InfoVoltageCell1", length: 8, cycleMs: 500, signals: [
    ["statusVoltageCell01", 7, "u16", 0.0001, "V"],
    ["statusVoltageCell02", 23, "u16", 0.0001, "V"],
    ["statusVoltageCell03", 39, "u16", 0.0001, "V"],
    ["statusVoltageCell04", 55, "u16", 0.0001, "V"],
  ] },
  { id: 0x312, name: "InfoVoltageCell2", length: 8, cycleMs: 500, signals: [
    ["statusVoltageCell05", 7, "u16", 0.0001, "V"],
    ["statusVoltageCell06", 23, "u16", 0.0001, "V"],
    ["statusVoltageCell07", 39, "u16", 0.0001, "V"],
    ["statusVoltageCell08", 55, "u16", 0.0001, "V"],
  ] },
  { id: 0x313, name: "InfoVoltageCell3", length: 8, cycleMs: 500, signals: [
    ["statusVoltageCell09", 7, "u16", 0.0001, "V"],
    ["statusVoltageCell10", 23, "u16", 0.0001, "V"],
    ["statusVoltageCell11", 39, "u16", 0.0001, "V"],
    ["statusVoltageCell12", 55, "u16", 0.0001, "V"],
  ] },
  { id: 0x314, name: "InfoVoltageCell4", length: 2, cycleMs: 500, signals: [
    ["statusVoltageCell13", 7, "u16", 0.0001, "V"],
  ] },
  { id: 0x315, name: "InfoDemBMS", length: 4, cycleMs: 500, signals: [
    ["demBMSCFET", 7, "u4", BMS_LEVEL],
    ["demBMSDFET", 3, "u4", BMS_LEVEL],
    ["demBMSPFET", 15, "u4", BMS_LEVEL],
    ["demBMSASICComm", 11, "u4", BMS_LEVEL],
    ["demBMSASICShutdown", 23, "u4", BMS_LEVEL],
    ["demBMSShortCurrent", 19, "u4", BMS_LEVEL],
    ["demBMSFuseBlow", 31, "u4", BMS_LEVEL],
    ["demBMSFETTemperature", 27, "u4", BMS_LEVEL],
  ] },
  { id: 0x320, name: "InfoTemperatureCell", length: 8, cycleMs: 1000, signals: [
    ["statusTemperatureCellAvg", 7, "s8", 1, "°C"],
    ["statusTemperatureCellMin", 15, "s8", 1, "°C"],
    ["statusTemperatureCellMinNo", 23, "u8"],
    ["statusTemperatureCellMax", 31, "s8", 1, "°C"],
    ["statusTemperatureCellMaxNo", 39, "u8"],
  ] },
  { id: 0x322, name: "InfoTemperatureCB", length: 8, cycleMs: 500, signals: [
    ["statusTemperatureCB1", 7, "s8", 1, "°C"],
    ["statusTemperatureCB2", 15, "s8", 1, "°C"],
    ["statusTemperatureFET", 23, "s8", 1, "°C"],
  ] },
  { id: 0x32f, name: "InfoPackVersion", length: 8, cycleMs: 1000, signals: [
    ["versionSoftwareMinor", 7, "u4"],
    ["versionSoftwareSubminor", 3, "u4"],
    ["versionBootloaderMajor", 15, "u4"],
    ["versionSoftwareMajor", 11, "u4"],
    ["versionBootloaderMinor", 23, "u4"],
    ["versionBootloaderSubminor", 19, "u4"],
    ["versionHardwareMajor", 31, "u4"],
    ["versionManufacturerDate", 39, "u16"],
    ["OtpBq", 55, "u16"],
  ] },
] as const satisfies readonly FrameRow[];

export type SignalName = (typeof FRAME_TABLE)[number]["signals"][number][0];
export type DiagnosticName = Extract<SignalName, `dem${string}`>;

export const DIAGNOSTIC_CATEGORIES: Record<DiagnosticName, FaultCategory> = {
  demOverVoltageCell: "defect",
  demOverVoltagePack: "defect",
  demUnderVoltageCell: "defect",
  demUnderVoltagePack: "defect",
  demOverCurrentChg: "protection",
  demOverCurrentDis: "protection",
  demOverTemperatureChg: "hot-to-charge",
  demOverTemperatureDis: "hot",
  demUnderTemperatureChg: "cold-to-charge",
  demUnderTemperatureDis: "cold",
  demImbCellChg: "defect",
  demImbCellRest: "defect",
  demImbCellTemperature: "defect",
  demImbCellSOC: "defect",
  demBMSCFET: "defect",
  demBMSDFET: "defect",
  demBMSPFET: "defect",
  demBMSASICComm: "defect",
  demBMSASICShutdown: "defect",
  demBMSShortCurrent: "defect",
  demBMSFuseBlow: "defect",
  demBMSFETTemperature: "hot",
};
