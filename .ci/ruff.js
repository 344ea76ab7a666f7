// Runs ruff's linter and formatter on Python files, through its WebAssembly build: Debian has no ruff.
// usage: node ruff.js [--fix] FILE...
const fs = require("fs");
const { Workspace, PositionEncoding } = require("@astral-sh/ruff-wasm-nodejs");

const lineLength = Number(/^line-length = (\d+)$/m.exec(fs.readFileSync("pyproject.toml", "utf8"))[1]);
const ruff = new Workspace({ "line-length": lineLength }, PositionEncoding.Utf16);
const [, , ...words] = process.argv;

function complain(place, message) {
    console.error(`${place}: ${message}`);
    process.exitCode = 1;
}

for (const path of words.filter((word) => word !== "--fix")) {
    const source = fs.readFileSync(path, "utf8");
    const formatted = ruff.format(source);
    if (formatted !== source) {
        if (words.includes("--fix")) fs.writeFileSync(path, formatted);
        else complain(path, "not formatted; run ./dev lint --fix");
    }
    for (const finding of ruff.check(source)) {
        complain(`${path}:${finding.start_location.row}`, `${finding.code} ${finding.message}`);
    }
}
