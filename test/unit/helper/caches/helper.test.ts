import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { writeArchive } from '../../../../src/helper/caches/archive.ts';
import { digestOfBase } from '../../../../src/helper/caches/base.ts';
import { STAGING, setTime } from '../../../../src/helper/caches/entry.ts';
import { readTree } from '../../../../src/helper/caches/read-tree.ts';
import { decodeHeader, encodeHeader } from '../../../../src/helper/caches/tar-header.ts';
import { exportFiles, measure, pack, probe, reset, unpack } from '../../../../src/helper/caches/verbs.ts';

const asRoot = process.getuid?.() === 0;
const sh = (cwd, script) => execFileSync('sh', ['-ec', script], { cwd, encoding: 'latin1' });

/** GNU find's view of a tree, with times to the microsecond, and every file's checksum. */
const listing = (root) =>
  sh(
    root,
    `find . \\( -type d -printf '%p d %m %U:%G %T@\\n' \\) -o -printf '%p %y %m %U:%G %s %n %l %T@\\n' | LC_ALL=C sort
     find . -type f -exec cksum {} + | LC_ALL=C sort`,
  ).replace(/(\.\d{6})\d{4}$/gm, '$1');

/** The mounts of one builder, with a cache that `script` has filled. */
function builder(script = '') {
  const root = fs.mkdtempSync(`${tmpdir()}/dibble-cache-`);
  onTestFinished(() => void sh('/', `chmod -R u+rwx ${root}; rm -rf ${root}`));
  sh(root, 'mkdir -p caches/0 base ledger/c out outside');
  const cache = `${root}/caches/0`;
  const mounts = { cache, base: `${root}/base`, ledger: `${root}/ledger`, out: `${root}/out`, saved: '' };
  const several = { ...mounts, cache: `${root}/caches` };
  sh(cache, script);
  return {
    root,
    cache,
    mounts,
    save(request = {}) {
      const out = fs.mkdtempSync(`${root}/save-`);
      pack({ name: 'c', id: 'c', targets: [{ target: '/c' }], ...request }, { ...mounts, out });
      return { out, saved: JSON.parse(fs.readFileSync(`${out}/c.json`, 'utf8')) };
    },
    restore: ({ out, saved }) => unpack({ archive: 'c.tar', saved }, { ...mounts, saved: out }),
    held: () => probe({ names: ['c'], targets: [[{ target: '/c' }]] }, several)[0].held,
    measure: () => measure({ names: ['c'], targets: [[{ target: '/c' }]] }, several)[0],
  };
}

const AWKWARD = `
  mkdir -p a/b empty locked "$(printf 'd%.0s' $(seq 200))"
  echo one > a/b/file; ln a/b/file z-hard; ln a/b/file a/hard; : > zero
  head -c 3000000 /dev/urandom > big; head -c 1048576 /dev/urandom > exact
  echo long > "$(printf 'd%.0s' $(seq 200))/$(printf 'f%.0s' $(seq 200))"
  ln -s "$(printf 't%.0s' $(seq 300))" long-link; ln -s /etc/passwd absolute; ln -s ../.. a/up; ln -P absolute linked-link
  echo x > "$(printf 'caf\\351')"; echo y > 'sp ace=é'; echo z > "$(printf 'new\\nline')"; echo w > .wh.name; echo d > ...
  echo ro > locked/file; chmod 444 locked/file; chmod 555 locked; chmod 1777 empty
  touch -d '2001-02-03 04:05:06.000001' a/b/file; touch -d '1960-01-01 00:00:00.25' zero; touch -d @0 exact
  touch -h -d '2010-01-01 00:00:00.999999' absolute; touch -d 2011-01-01 a .
  ${asRoot ? 'chown 1000:2000 . a/b; chown -h 7:8 absolute; chown 4000000000:3000000 big;' : ''} chmod 4755 big`;

describe.skipIf(process.platform !== 'linux')('the helper', () => {
  test('restores bytes, owners, modes, times, links and odd names, and saves them again to the same digest', () => {
    const [first, second] = [builder(AWKWARD), builder()];
    const save = first.save();
    expect(second.restore(save)).toEqual({});
    expect(listing(second.cache)).toBe(listing(first.cache));
    expect(second.save().saved).toEqual(save.saved);
  });

  test('writes an archive that GNU tar unpacks to the same tree', () => {
    const [first, second] = [builder(AWKWARD), builder()];
    sh(second.cache, `tar -xpf ${first.save().out}/c.tar --numeric-owner 2>/dev/null`);
    expect(listing(second.cache)).toBe(listing(first.cache));
  });

  test('gives the digest that the first release gave, so that an upgrade uploads nothing', () => {
    const path = `${builder().root}/fixed.tar`;
    const common = { mode: 0o755, uid: 1, gid: 2, size: 0, target: '', mtime: 1_700_000_000_000_001n };
    const { digest } = writeArchive(path, (sink) => {
      sink({ ...common, kind: 'folder', path: '' }, []);
      sink({ ...common, kind: 'file', path: 'a', size: 2 }, [Buffer.from('hi')]);
    });
    expect(sh('/', `tar -xOf ${path} a`)).toBe('hi');
    expect(digest).toMatchInlineSnapshot(`"sha256:5168b664921fb22d1ed717399f32e0cd2250c1484a7c4e97495baf1c78b8d08f"`);
  });

  test('keeps the order and the bytes of names beyond ASCII, in a save and in the digest of a base', () => {
    // UTF-8 puts U+FF21 before U+1F600, and UTF-16 after it. The other names are not UTF-8.
    const names = ['caf\\303\\251', 'caf\\351', '\\357\\274\\241', '\\360\\237\\230\\200', '\\377'];
    const make = names.map((name) => `ln -s "$(printf '${name}%.0s' $(seq 30))" "$(printf '${name}')"`).join('; ');
    const { cache, root } = builder(make);
    const fixed = { uid: 0, gid: 0, mode: 0o755, mtime: 0n };
    const { digest } = writeArchive(`${root}/fixed.tar`, (sink) =>
      readTree(cache, (entry, content) => sink({ ...entry, ...fixed }, content)),
    );
    expect(digest).toMatchInlineSnapshot(`"sha256:0de67e15cbbbca7ed6ece9e72795cd8702358b01ddcbb94b0aa7bfa62c6756c9"`);
    const { uid, gid } = fs.lstatSync(cache);
    const described = names.map((name) => {
      const bytes = sh('/', `printf '${name}'`);
      return JSON.stringify(['symlink', bytes, 0o777, uid, gid, 0, bytes.repeat(30)]);
    });
    expect(digestOfBase(cache)).toBe(`sha256:${createHash('sha256').update(described.join('')).digest('hex')}`);
  });

  test('sets any time to the microsecond', () => {
    const file = `${builder('touch f').cache}/f`;
    const check = (mtime) => {
      setTime(file, mtime);
      const error = fs.statSync(file, { bigint: true }).mtimeNs - mtime * 1000n;
      return error >= 0n && error < 1000n;
    };
    fc.assert(fc.property(fc.bigInt(0n, 4_000_000_000_000_000n), check), { seed: 1, numRuns: 2000 });
  });

  test('leaves out pipes, and gives every empty cache one digest', () => {
    const second = builder();
    second.restore(builder('mkfifo pipe; touch kept').save());
    expect(fs.readdirSync(second.cache)).toEqual(['kept']);
    expect(builder('touch -d 2001-01-01 .').save().saved).toEqual(builder().save().saved);
  });

  test('keeps newer files, replaces older ones, and leaves an equal one in place', () => {
    const same = 'echo same > d/same; touch -d 2020-01-01 d/same';
    const save =
      builder(`mkdir d was-file newer-file; for f in d/old d/new d/added was-folder newer-folder; do echo saved > $f; done
      touch -d 2020-01-01 d/* *; ${same}`).save();
    const here = builder(`mkdir d was-folder newer-folder; touch newer-folder/f newer-file was-file
      for f in old new own; do echo here > d/$f; done; touch -d 2019-01-01 d/old was-* newer-folder; ${same}`);
    const inode = fs.statSync(`${here.cache}/d/same`).ino;
    expect(here.restore(save)).toEqual({});
    expect(sh(here.cache, 'grep -r . | sort; ls -dF *-f*').split('\n')).toEqual([
      ...['d/added:saved', 'd/new:here', 'd/old:saved', 'd/own:here', 'd/same:same', 'was-folder:saved'],
      ...['newer-file', 'newer-folder/', 'was-file/', 'was-folder', ''],
    ]);
    expect(fs.statSync(`${here.cache}/d/same`).ino).toBe(inode);
  });

  test('finishes an interrupted restore, hard links included, and saves none of its leftovers', () => {
    const first = builder(AWKWARD);
    const second = builder(`cp -a ${first.cache}/a .; mkdir -p ${STAGING}/half; echo torn > ${STAGING}/big`);
    expect(sh('/', `tar -tf ${second.save().out}/c.tar`)).not.toContain(STAGING);
    expect(second.held()).toEqual([]);
    expect(second.restore(first.save())).toEqual({});
    expect(listing(second.cache)).toBe(listing(first.cache));
  });

  test.each([
    ['a flipped byte', 'printf X | dd of=c.tar bs=1 seek=50000 conv=notrunc 2>/dev/null', /checksum/],
    ['a cut', 'truncate -s 5000 c.tar', /has 5000 bytes, and was saved with \d+/],
    ['noise', 'tr "\\0" x < c.tar > t; mv t c.tar', /checksum/],
    ['no file', 'rm c.tar', /missing/],
  ])('restores nothing of an archive with %s', (_, damage, cause) => {
    const save = builder('echo a > a; head -c 100000 /dev/zero > b').save();
    sh(save.out, damage);
    const here = builder('echo mine > mine');
    const before = listing(here.cache);
    expect(here.restore(save).problem).toMatch(cause);
    expect(listing(here.cache)).toBe(before);
    expect(here.held()).toEqual([]);
  });

  describe('keeps saved content in its cache', () => {
    const entry = (kind, path, target = '') => ({
      kind,
      path,
      target,
      mode: 0o777,
      uid: 0,
      gid: 0,
      size: 0,
      mtime: 0n,
    });
    test.each([
      ['..', () => [entry('file', '../../../outside/x')]],
      ['a folder named ..', () => [entry('folder', '..'), entry('file', '../x')]],
      ['an absolute path', (outside) => [entry('file', `${outside}/x`)]],
      ['a file below a symlink', (outside) => [entry('symlink', 's', outside), entry('file', 's/x')]],
      ['a folder over a symlink', (outside) => [entry('symlink', 's', outside), entry('folder', 's')]],
      ['a file over a symlink', (outside) => [entry('symlink', 's', `${outside}/mine`), entry('file', 's')]],
      ['a hard link by ..', () => [entry('hardlink', 'h', '../../../outside/mine')]],
      [
        'a hard link through a symlink',
        (outside) => [entry('symlink', 's', outside), entry('hardlink', 'h', 's/mine')],
      ],
      ['the staging folder', (outside) => [entry('symlink', STAGING, outside)]],
      ['a second root', () => [entry('folder', '')]],
    ])('%s', (_, entries) => {
      const here = builder('echo mine > ../../outside/mine');
      const outside = `${here.root}/outside`;
      const before = listing(outside);
      const root = { ...entry('folder', ''), uid: process.getuid(), gid: process.getgid() };
      const saved = writeArchive(`${here.mounts.out}/c.tar`, (sink) => {
        for (const each of [root, ...entries(outside)]) sink({ ...each, uid: root.uid, gid: root.gid }, []);
      });
      expect(here.restore({ out: here.mounts.out, saved: { ...saved, name: 'c' } }).problem).toMatch(
        /plain|own|EEXIST/,
      );
      expect(listing(outside)).toBe(before);
      expect(fs.readdirSync(here.cache)).toEqual([]);
    });

    test('a symlink that the cache already has', () => {
      const here = builder('ln -s ../../outside old; ln -s ../../outside new; touch -h -d 2001-01-01 old');
      expect(here.restore(builder('mkdir old new; touch old/x new/x; touch -d 2020-01-01 old new').save())).toEqual({});
      expect(fs.readdirSync(`${here.root}/outside`)).toEqual([]);
      expect(sh(here.cache, 'find . -mindepth 1 -printf "%p %y\\n" | sort')).toBe('./new l\n./old d\n./old/x f\n');
    });
  });

  test.each([10, 3_000_000])('saves a file of %i bytes whole when another build rewrites it meanwhile', (size) => {
    const here = builder(`echo a > a; head -c ${size} /dev/zero > b; head -c ${size} /dev/zero > busy; echo z > z`);
    let rewritten = false;
    function* meddle(path, content) {
      for (const chunk of content) {
        yield chunk;
        if (path === 'busy') fs.appendFileSync(`${here.cache}/busy`, 'more');
        if (path === 'b' && !rewritten && chunk.length < 1 << 20) {
          fs.writeFileSync(`${here.cache}/b`, 'new\n');
          rewritten = true;
        }
      }
    }
    writeArchive(`${here.root}/c.tar`, (sink) => {
      expect(readTree(here.cache, (entry, content) => sink(entry, meddle(entry.path, content))).changing).toBe(1);
    });
    expect(sh(here.root, 'tar -tf c.tar; tar -xOf c.tar')).toBe('./\na\nb\nz\na\nnew\nz\n');
  });

  describe('with a base', () => {
    const BASE =
      'mkdir -p ../../base/d ../../base/gone; cd ../../base; for f in kept d/edited d/deleted gone/f; do echo base > $f; done; cp -a . ../caches/0; cd ../caches/0';
    const STEP = 'echo step > d/edited; echo step > d/added; rm -r d/deleted gone';

    test('gives back what the steps made of it, though this builder made its base later', () => {
      const first = builder(`${BASE}; ${STEP}; find . -exec touch -d 2020-01-01 {} +`);
      const second = builder(BASE);
      expect(digestOfBase(second.mounts.base)).toBe(digestOfBase(first.mounts.base));
      expect(second.restore(first.save({ baseDigest: digestOfBase(first.mounts.base) }))).toEqual({});
      expect(listing(second.cache)).toBe(listing(first.cache));
    });

    test('tells one base from another', () => {
      const digests = ['', 'echo BASE > kept', 'chmod +x kept', 'mv kept k'].map((change) =>
        digestOfBase(builder(`${BASE}; cd ../../base; ${change}`).mounts.base),
      );
      expect(new Set(digests).size).toBe(4);
    });

    test('clears back to the base, and then holds no save', () => {
      const here = builder(`${BASE}; ${STEP}; chmod 700 .`);
      here.restore(here.save());
      reset({ name: 'c', hasBase: true }, here.mounts);
      expect(here.held()).toEqual([]);
      expect(listing(here.cache)).toBe(listing(here.mounts.base));
    });
  });

  describe('the ledger', () => {
    test('knows what was restored while steps add to it, until the cache is emptied or replaced', () => {
      const save = builder('touch a').save();
      for (const loss of ['rm 0/*', 'mv 0 old; mkdir 0; touch 0/b']) {
        const here = builder();
        here.restore(save);
        sh(here.cache, 'touch b');
        expect(here.held()).toEqual([save.saved.digest]);
        sh(`${here.root}/caches`, loss);
        expect(here.held()).toEqual([]);
      }
    });

    test("counts the builder's own save only if no file has gone since", () => {
      const [intact, damaged] = [builder('mkdir d; touch d/a d/b'), builder('mkdir d; touch d/a d/b; sleep 0.02')];
      expect([intact.save().saved.digest]).toEqual(intact.held());
      damaged.save();
      sh(damaged.cache, 'rm d/a');
      expect(damaged.held()).toEqual([]);
    });
  });

  test('measures a hard-linked file once, and notices an edit that keeps size and time', () => {
    const here = builder('mkdir d; printf 12345 > d/a; ln d/a b; ln -s b c; touch -d 2020-01-01 b; sleep 0.02');
    const before = here.measure();
    expect(before).toMatchObject({ files: 3, bytes: 5 });
    expect(here.measure()).toEqual(before);
    sh(here.cache, 'printf 54321 > b; touch -d 2020-01-01 b');
    expect(here.measure().fingerprint).not.toBe(before.fingerprint);
  });

  test('exports a plain copy whose folders its owner can write to', () => {
    const here = builder(AWKWARD);
    exportFiles({ folder: '' }, here.mounts);
    expect(listing(here.mounts.out)).toBe(listing(here.cache).replace('./locked d 555', './locked d 755'));
  });
});

test('a tar header holds any entry', () => {
  const name = fc.string({
    unit: fc.integer({ min: 1, max: 255 }).map((code) => String.fromCharCode(code)),
    minLength: 1,
    maxLength: 1100,
    size: 'max',
  });
  const entries = fc.record({
    kind: fc.constant('file'),
    path: name,
    target: name,
    mode: fc.nat(0o7777),
    uid: fc.integer({ min: 0, max: 2 ** 32 - 1 }),
    gid: fc.nat(),
    size: fc.maxSafeNat(),
    mtime: fc.oneof(
      fc.bigInt(-(2n ** 55n), 2n ** 55n),
      fc.bigInt(-9n, 2n ** 35n).map((seconds) => seconds * 1_000_000n),
    ),
  });
  const roundTrip = (entry) => {
    let rest = encodeHeader(entry);
    const take = (length) => {
      const taken = rest.subarray(0, length);
      rest = rest.subarray(length);
      return taken;
    };
    expect(decodeHeader(take)).toEqual(entry);
    expect(rest.length).toBe(0);
  };
  fc.assert(fc.property(entries, roundTrip), { seed: 1, numRuns: 300 });
});
