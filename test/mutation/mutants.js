// For each safety rule, the main places where it is code, and an edit that breaks it there: [file, before, after].
// `before` must stand in its file exactly once. Without an `after` it is deleted.

module.exports = {
  "1. No charging without good data": [
    ["lib/core/clock.ts", "now: () => performance.now()", "now: () => Date.now()"],
    ["nodes/station/devices/devices.ts", "this.last?.online && this.isHeard(now)", "this.last?.online"],
  ],
  "2. All nodes use the same checks": [
    ["lib/safety/guard.ts", "if (hottest > limits.maxTemperature)", "if (false)"],
    ["nodes/station/slots/slot.ts", "if (!allowed && control.isWanted)", "if (false)"],
  ],
  "3. Switching off has priority": [
    ["lib/core/queue.ts", "if (urgent.length > 0) return", "if (command.length + poll.length === 0) return"],
    ["lib/safety/charge-switch.ts", 'if (before.name === "starting") before.abort.abort();'],
  ],
  "4. A stop is latched": [
    ["lib/safety/charge-switch.ts", "if (this.isStopped) {", "if (false) {"],
    ["lib/storage/atomic-file.ts", "await handle.sync();"],
    ["nodes/station/emergency-stop.ts", 'this.context.persist("stop", { reason: this.reason });'],
  ],
  "5. Switching is confirmed by reading back": [
    ["lib/safety/charge-switch.ts", "retry: this.scheduleRetry()", "retry: undefined"],
    ["nodes/station/charging/slot-current.ts", 'if (stray !== "weld") return null;', "return null;"],
  ],
  "6. Charging times out unless it is renewed": [
    ["lib/safety/charge-switch.ts", "if (leaseMs === undefined) return;", "return;"],
    ["nodes/station/charging/charge-control.ts", "on: true, leaseMs,", "on: true,"],
    ["nodes/modbus-io/relay.ts", 'role === "charge" ? HOLD.ms', 'role === "charge" ? null'],
  ],
  "7. Charging is off at start-up and shutdown": [
    [
      "lib/safety/charge-switch.ts",
      "this.closed = true;\n    await this.turnOff().catch(ignore);",
      "this.closed = true;",
    ],
    ["nodes/station/station.ts", 'this.halt("the station is closing");'],
  ],
  "8. A message cannot raise a configured limit": [
    ["nodes/cm1620/profile.ts", "this.checkCeilings(settings);"],
    ["nodes/station/charging/scheduler.ts", "watts > (ceiling ?? Infinity)", "false"],
  ],
  "9. The limits of software are documented": [
    ["lib/device/output-roles.ts", "this.pin.trySet(this.level);"],
  ],
  "10. Switch off at once, quarantine only when confirmed": [
    ["nodes/station/slots/pack-history.ts", "firstSeen.delete(seen);", ";"],
    ["nodes/station/assessment/assess.ts", " && isIndependent(first, sample)"],
  ],
  "11. Faults raise alarms, and stay with the pack": [
    ["nodes/station/slots/condition.ts", "if (stop) this.station.stop", "if (false) this.station.stop"],
    ["nodes/station/slots/pack-records.ts", "this.context.persist(`pack/${pack}`, record);"],
  ],
  "12. A fault affects only its own slot": [
    ["nodes/bss-modbus/board-link.ts", "(mayBeDeaf &&", "(!mayBeDeaf &&"],
  ],
  "13. Riding and charging have separate limits": [
    ["nodes/station/assessment/charge-level.ts", " && !this.isContradicted"],
    ["nodes/station/slots/status.ts", "if (!unfit) return status;", "return status;"],
  ],
  "14. A swap is one pack in, one pack out": [
    ["nodes/station/swaps/turn.ts", "this.isStored && "],
    ["nodes/station/swaps/hand-back.ts", "if (turn.ownBay?.isDanger) return KEPT_BECAUSE.danger;"],
  ],
  "15. Mistakes in the flow are reported": [
    ["nodes/station/devices/devices.ts", "this.senders.size > 1", "false"],
    ["nodes/station/devices/flow-check.ts", "else if (isCommanded && node.takesCommands)", "else if (false)"],
  ],
  "16. All evidence counts": [
    ["nodes/station/slots/condition.ts", 'verdict === "disagree"', "false"],
    ["nodes/station/assessment/assess.ts", "(isBurning && hasSecondSign)", "false"],
  ],
  "17. Worse never helps": [
    ["nodes/station/slots/slot.ts", "if (record.pack) condition.tracker.restore(record.pack);"],
    ["nodes/station/station.ts", "this.stop.inputs.restore(records.awaitedInputs);"],
  ],
  "18. A lost pack raises an alarm": [
    ["nodes/station/slots/slot.ts", "condition.loss = record.loss;"],
    ["nodes/station/slots/presence.ts", "if (isGone || isAnother)", "if (false)"],
  ],
  "19. A stop is never silent, and lasts no longer than its cause": [
    ["nodes/station/station.ts", "if (reason === null || alarmCauses", "if (true || alarmCauses"],
    ["nodes/station/emergency-inputs.ts", ">= SETTLE_MS", ">= 0"],
  ],
  "20. What is known to be broken is not used": [
    ["nodes/station/slots/slot.ts", "condition.faults = record.faults;"],
    ["nodes/station/slots/condition.ts", "if (broken)", "if (false)"],
  ],
};
