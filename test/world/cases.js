// What the scenarios of charging and those of swaps share.
const both = (key) => [{ [key]: true }, { [key]: false }];

/** Every way to take one object from each list, merged. */
const product = (...lists) =>
  lists.reduce((rows, list) => rows.flatMap((row) => list.map((item) => ({ ...row, ...item }))), [{}]);

/** A line for each rule that was broken. */
const findings = (scenario, { verdicts }) =>
  [...verdicts].map(([rule, evidence]) => `Rule ${rule}: ${JSON.stringify(scenario)} ${evidence}`);

module.exports = { both, findings, product };
