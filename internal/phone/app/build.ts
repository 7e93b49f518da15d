// Writes dist, which Go embeds. It is committed, so that Go alone builds Tally.
import { build } from "esbuild";
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";

rmSync("dist", { recursive: true, force: true });
cpSync("static", "dist", { recursive: true });
const { metafile } = await build({
  entryPoints: ["src/main.tsx", "src/later.ts", "src/worker.ts"],
  outdir: "dist",
  bundle: true,
  minify: true,
  format: "esm",
  target: ["chrome92", "firefox98", "safari15.4"],
  legalComments: "none",
  banner: { js: "/* Built by build.ts. The licences of what it includes are in notices.txt. */" },
  metafile: true,
});

const packages = new Set(Object.keys(metafile.inputs).flatMap((path) => /^node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
const notices = [...packages].sort().map((folder) => {
  const { name, version } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8")) as { name: string; version: string };
  // Of a package under a choice of licences, the MIT one is taken.
  return `${name} ${version}\n\n${readFileSync(existsSync(`${folder}/LICENSE-MIT`) ? `${folder}/LICENSE-MIT` : `${folder}/LICENSE`, "utf8")}`;
});
notices.push(`The BIP-39 English word list\n\n${readFileSync("../../keyring/wordlist/LICENSE", "utf8")}`);
writeFileSync("dist/notices.txt", ["This app includes the following.\n", ...notices].join(`\n${"-".repeat(72)}\n`));
