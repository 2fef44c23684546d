// Writes the fixtures, from made-up numbers, with two programs that share no code with ours: DuckDB and Arrow's Rust library.
//   npm install @duckdb/node-api parquet-wasm apache-arrow && node write.mjs
import { writeFileSync } from "node:fs";
import { DuckDBInstance } from "@duckdb/node-api";
import * as arrow from "apache-arrow";
import * as wasm from "parquet-wasm/node";

const duck = await (await DuckDBInstance.create()).connect();

/** @param {string} name @param {Record<string, string>} columns a list of SQL values for each @param {string} options */
async function saveWithDuckDB(name, columns, options) {
  const list = Object.entries(columns).map(([column, values]) => `unnest(${values}) AS "${column}"`);
  await duck.run(`COPY (SELECT ${list.join(", ")}) TO '${name}' (FORMAT parquet, ${options})`);
}

const types = {
  u8: "[255, NULL, 0]::UTINYINT[]",
  u32: "[4294967295, 7, NULL]::UINTEGER[]",
  u64: "[18446744073709551615, NULL, 1]::UBIGINT[]",
  i16: "[-32768, 5, NULL]::SMALLINT[]",
  id: "[-9007199254740993, 2, 3]::BIGINT[]",
  d4: "[-1.25, NULL, 0.07]::DECIMAL(4, 2)[]",
  d18: "[123456789012.345678, -0.000001, NULL]::DECIMAL(18, 6)[]",
  d38: "[-12345678901234567890.5, 0.1, NULL]::DECIMAL(38, 10)[]",
  ok: "[true, NULL, false]",
  f32: "[0.5, NULL, -3]::FLOAT[]",
  day: "['1969-12-31', '2024-02-29', NULL]::DATE[]",
  ms: "['1969-12-31 23:59:59.5', NULL, '2024-01-01']::TIMESTAMP_MS[]",
  ns: "['2024-01-01 00:00:00.25', NULL, '1970-01-01']::TIMESTAMP_NS[]",
  clock: "['01:00:00.5', NULL, '00:00:00']::TIME[]",
  name: "['Mrk 421', NULL, 'η Car']",
  uuid: "['00112233-4455-6677-8899-aabbccddeeff', NULL, NULL]::UUID[]",
  source: "[{hard: 3, place: {x: 1.5}}, NULL, {hard: NULL, place: {x: 2.5}}]",
  bands: "[[1, 2, 3], NULL, [4, NULL, 6]]",
  late: "[NULL, [], [7, 8]]::INTEGER[][]",
  pairs: "[[{a: 1, b: 2}], [{a: 3, b: 4}], [{a: 5, b: 6}]]",
  longer: "[[1, 2], [3, 4], [5, 6, 7]]",
  shorter: "[[1, 2], [3], [5, 6]]",
  deep: "[[[1]], [[2]], [[3]]]",
  map: "[MAP {'a': 1}, MAP {'b': 2}, NULL]",
  blob: "['\\xFF'::BLOB, NULL, NULL]",
  span: "[INTERVAL 1 DAY, NULL, NULL]",
};
await saveWithDuckDB("duckdb-types.parquet", types, "COMPRESSION snappy");

await saveWithDuckDB(
  "astropy-like.parquet",
  { hard: "[31, 999, 0]", "hard.mask": "[false, true, false]", rate: "[1.5, 2.5, 3.5]::DOUBLE[]" },
  "COMPRESSION zstd, KV_METADATA {table_meta_yaml: E'datatype:\\n- {name: hard, datatype: int32}\\n- {name: rate, unit: ct / s, datatype: float64}\\n'}",
);

const halves = new Uint16Array([0x3e00, 0xc000, 0x0001, 0x7c00]); // 1.5, -2, 2^-24 and infinity
const table = new arrow.Table({
  half: arrow.makeVector(arrow.makeData({ type: new arrow.Float16(), data: halves })),
  word: arrow.vectorFromArray(["band", "bandratio", null, "ban"], new arrow.Utf8()),
  n: arrow.vectorFromArray([2147483647, -2147483648, null, 5], new arrow.Int32()),
  ok: arrow.vectorFromArray([true, false, null, true], new arrow.Bool()),
});
const settings = new wasm.WriterPropertiesBuilder().setWriterVersion(wasm.WriterVersion.V2).setDictionaryEnabled(false)
  .setCompression(wasm.Compression.LZ4).setMaxRowGroupSize(3).build();
writeFileSync("arrow-v2.parquet", wasm.writeParquet(wasm.Table.fromIPCStream(arrow.tableToIPC(table, "stream")), settings));
