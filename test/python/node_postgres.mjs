// Runs statements, given as JSON [text, values], and prints each one's rows as JSON.
import pg from "pg";

const client = new pg.Client();
await client.connect();
const results = [];
const statements = JSON.parse(process.argv[2]);
for (const [text, values] of statements) {
  // A named statement is prepared once, and kept.
  const name = `s${statements.findIndex(([other]) => other === text)}`;
  results.push((await client.query({ name, text, values })).rows);
}
await client.end();
console.log(JSON.stringify(results));
