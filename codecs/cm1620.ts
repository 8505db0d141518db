export {
  adjust,
  charge,
  CONFUSED,
  findReply,
  HELLO,
  login,
  LOGOUT,
  type ChargerQuery as Query,
  RECOVER,
  STATUS,
  STOP,
  type Task,
  TASK,
} from "../nodes/cm1620/protocol";
export type { Unit } from "../nodes/cm1620/status";
