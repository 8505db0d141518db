// The options of a signal in a mapping.
const { commentsOf, glossary } = require("./markdown");

const options = Object.entries(commentsOf("nodes/dbc-pack/mapping/syntax.ts", "SOURCE"));

exports["dbc-pack signal options"] = glossary(["Option", "Meaning"], options);
