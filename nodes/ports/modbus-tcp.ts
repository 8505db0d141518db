import type { Clock } from "../../lib/core/clock";
import { withCrc } from "../../lib/protocol/crc16";
import { EXCEPTION, isExceptionReply } from "../../lib/protocol/modbus/rtu";
import type { Transport } from "../../lib/transport/port";
import { GatewayTimeout } from "./gateway-timeout";

/** The MBAP header up to the unit id: transaction id, protocol id and length. */
const HEADER_BYTES = 6;
/** A unit id and a function code at least; a unit id and 253 bytes at most. */
const LENGTH = { min: 2, max: 254 };
const CRC_BYTES = 2;
export const IF_TRANSPARENT = "If the gateway is transparent, choose the transport tcp";

/**
 * A gateway in Modbus TCP mode. Its user writes and receives whole RTU frames, one request at a time. Only the
 * latest request's reply is passed on, as the transaction id shows which one a reply answers.
 */
export function overModbusTcp(tcp: Transport<Buffer>, clock: Clock): Transport<Buffer> {
  const timeout = new GatewayTimeout(clock);
  let transaction = 0;
  return {
    ...tcp,
    gateway: { silenceHint: IF_TRANSPARENT, waitMs: () => timeout.waitMs },
    async open(events) {
      let received: Buffer = Buffer.alloc(0);
      const data = (chunk: Buffer): void => {
        received = Buffer.concat([received, chunk]);
        while (received.length >= HEADER_BYTES) {
          const length = received.readUInt16BE(4);
          if (received.readUInt16BE(2) !== 0 || length < LENGTH.min || length > LENGTH.max) {
            received = Buffer.alloc(0);
            return events.lost(new Error(`the gateway's reply is not Modbus TCP. ${IF_TRANSPARENT}`));
          }
          const end = HEADER_BYTES + length;
          if (received.length < end) return;
          const [id, reply] = [received.readUInt16BE(0), received.subarray(HEADER_BYTES, end)];
          timeout.replied(id, isExceptionReply(reply) && reply[2] === EXCEPTION.gatewayNoReply);
          if (id === transaction) events.data(withCrc(reply));
          received = received.subarray(end);
        }
      };
      const link = await tcp.open({ ...events, data });
      timeout.connected();
      return {
        write(frame) {
          const body = frame.subarray(0, -CRC_BYTES);
          const header = Buffer.alloc(HEADER_BYTES);
          transaction = (transaction + 1) & 0xffff;
          header.writeUInt16BE(transaction, 0);
          header.writeUInt16BE(body.length, 4);
          timeout.sent(transaction);
          return link.write(Buffer.concat([header, body]));
        },
        close: () => link.close(),
      };
    },
  };
}
