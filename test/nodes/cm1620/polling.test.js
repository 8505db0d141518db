const { describePolledDevice } = require("../../support/polled-device");

describePolledDevice({ type: "cm1620", readCommand: "status", hasPackId: false, isBms: false });
