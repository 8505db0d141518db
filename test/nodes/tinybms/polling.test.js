const { describePolledDevice } = require("../../support/polled-device");

describePolledDevice({ type: "tinybms" });
