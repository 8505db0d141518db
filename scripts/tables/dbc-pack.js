// The options of a signal in a mapping.
const { code, commentsOf, table } = require("./markdown");

const options = Object.entries(commentsOf("nodes/dbc-pack/mapping/syntax.ts", "SOURCE"));

exports["dbc-pack signal options"] = table(
  ["Option", "Meaning"],
  options.map(([name, text]) => [code(name), text]),
);
