// What a program gets from this package. None of it needs Node-RED or a native module.
// Programs depend on every name here: add to them, never change them.
import * as packCodec from "./lib/bss/pack/codec";
import * as bssRegisters from "./lib/bss/registers";
import * as crc from "./lib/protocol/crc16";
import * as rtu from "./lib/protocol/modbus/rtu";
import * as canFrames from "./lib/transport/can/frame";
import * as bssProtocol from "./nodes/bss-modbus/protocol";
import * as chargerProtocol from "./nodes/cm1620/protocol";
import type * as chargerStatus from "./nodes/cm1620/status";
import * as dbcDatabase from "./nodes/dbc-pack/dbc/database";
import * as dbcParser from "./nodes/dbc-pack/dbc/parser";
import * as dbcProtocol from "./nodes/dbc-pack/protocol";
import * as mqttBattery from "./nodes/mqtt-format/battery";
import * as mqttProtocol from "./nodes/mqtt-format/protocol";
import * as stm32Battery from "./nodes/stm32-json/battery";
import * as stm32Protocol from "./nodes/stm32-json/protocol";
import * as bmsProtocol from "./nodes/tinybms/protocol";
import * as bmsRegisters from "./nodes/tinybms/registers";
import * as bmsTable from "./nodes/tinybms/table";

export { ERROR_CODES, type ErrorCode, StationError } from "./lib/core/errors";
export type * from "./lib/core/listings";
export type * from "./lib/core/messages";
export { type ChargeLimits, LIMIT_PRESETS, objectToCharging } from "./lib/safety/guard";

export namespace bss {
  export import FUNCTION = bssRegisters.FUNCTION;
  export import REGISTER = bssRegisters.REGISTER;
  export import withCrc = crc.withCrc;
  export import findReply = rtu.findReply;
  export import decodeStatus = bssProtocol.decodeStatus;
  export type BoardStatus = bssProtocol.BoardStatus;
}

export namespace can {
  export import parseFrame = canFrames.parseFrame;
  export type CanFrame = canFrames.CanFrame;
}

export namespace cm1620 {
  export import adjust = chargerProtocol.adjust;
  export import charge = chargerProtocol.charge;
  export import CONFUSED = chargerProtocol.CONFUSED;
  export import findReply = chargerProtocol.findReply;
  export import HELLO = chargerProtocol.HELLO;
  export import login = chargerProtocol.login;
  export import LOGOUT = chargerProtocol.LOGOUT;
  export import RECOVER = chargerProtocol.RECOVER;
  export import STATUS = chargerProtocol.STATUS;
  export import STOP = chargerProtocol.STOP;
  export import TASK = chargerProtocol.TASK;
  export type Query<R> = chargerProtocol.ChargerQuery<R>;
  export type Task = chargerProtocol.Task;
  export type Unit = chargerStatus.Unit;
}

export namespace dbc {
  export import LIMITS = dbcDatabase.LIMITS;
  export import parse = dbcParser.parseDbc;
  export import decode = dbcProtocol.decodeFrame;
  export import encode = dbcProtocol.encodeFrame;
  export type Database = dbcDatabase.Database;
  export type DecodedFrame = dbcProtocol.DecodedFrame;
  export type Message = dbcDatabase.Message;
  export type Signal = dbcDatabase.Signal;
}

export namespace mqttFormat {
  export import toBattery = mqttBattery.toBattery;
  export import toFrames = mqttBattery.toFrames;
  export type Dialect = mqttBattery.Dialect;
  export import readFields = mqttProtocol.readFields;
  export import readTopic = mqttProtocol.readTopic;
  export import topicName = mqttProtocol.topicName;
  export import writeFields = mqttProtocol.writeFields;
  export type Field = mqttProtocol.Field;
  export type Topic = mqttProtocol.Topic;
}

export namespace pack {
  export import decodeBattery = packCodec.decodeBattery;
  export import encodeImage = packCodec.encodeImage;
  export import FRAME_BYTES = packCodec.FRAME_BYTES;
  export import identifyFrame = packCodec.identifyFrame;
  export import IMAGE_BYTES = packCodec.IMAGE_BYTES;
  export type Signals = packCodec.Signals;
}

export namespace stm32 {
  export import toBattery = stm32Battery.toBattery;
  export type Dialect = stm32Battery.Dialect;
  export import encodeRequest = stm32Protocol.encodeRequest;
  export import MessageReader = stm32Protocol.MessageReader;
  export type Message = stm32Protocol.Message;
}

export namespace tinybms {
  export import findAnswer = bmsProtocol.findAnswer;
  export import readBlock = bmsProtocol.readBlock;
  export import write = bmsProtocol.write;
  export type Query<R> = bmsProtocol.BmsQuery<R>;
  export import decode = bmsRegisters.decode;
  export type Registers = bmsRegisters.Registers;
  export import LIVE = bmsTable.LIVE;
  export import SETTINGS = bmsTable.SETTINGS;
  export import STATISTICS = bmsTable.STATISTICS;
}
