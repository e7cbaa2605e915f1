import { build } from './build.ts';
import { type Files, unique } from './context.ts';
import { REGISTRY } from './engine.ts';
import { docker } from './process.ts';

/** Reports each file system that it is given, under the text of its /marker file and of the parameter FLAVOUR. */
const SCANNER: Files = {
  Dockerfile: 'FROM busybox\nCOPY scan /\nENV OWN=own\nWORKDIR /tmp\nENTRYPOINT ["sh"]\nCMD ["/scan"]',
  scan: `for root in "$BUILDKIT_SCAN_SOURCE" "\${BUILDKIT_SCAN_SOURCE_EXTRAS:-/none}"/*; do
  [ -d "$root" ] || continue
  name="$(cat "$root/marker") $OWN $PWD $BUILDKIT_SCAN_FLAVOUR"
  printf '{"_type":"https://in-toto.io/Statement/v0.1","predicateType":"https://spdx.dev/Document","predicate":{"name":"%s"}}' \\
    "$name" >"$BUILDKIT_SCAN_DESTINATION/$(basename "$root").spdx.json"
done`,
};

export async function pushScanner(): Promise<string> {
  const { tag } = await build(SCANNER, { frontend: 'default', tag: `${REGISTRY}/${unique('scanner')}` });
  await docker(['push', tag]);
  return tag;
}
