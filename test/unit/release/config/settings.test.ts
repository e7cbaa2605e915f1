import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { cacheSpecFor } from '../../../../src/release/build/cache-flags.ts';
import { chooseBuilder } from '../../../../src/release/build/choose-builder.ts';
import { loadSettings } from '../../../../src/release/config/settings.ts';
import { sourceFile } from '../../../../src/syntax/source-file.ts';
import { parseSettings } from '../../../../src/workspace/settings.ts';
import { makeContext } from '../../../support/context.ts';

const load = (files, { flags = {}, env = {}, from = '.' } = {}) => {
  const root = makeContext(typeof files === 'string' || files instanceof Uint8Array ? { '.dib.yaml': files } : files);
  return { root, ...loadSettings({ flags, env: { HOME: join(root, 'home'), ...env }, cwd: join(root, from) }) };
};

describe('sources', () => {
  test('defaults', () => {
    const plain = load({});
    expect(plain).toMatchObject({ build_path: plain.root, placeholder_tag: 'latest' });
    expect(plain.rate_limit).toBeUndefined();
    const withFolder = load({ 'docker/': '' });
    expect(withFolder.build_path).toBe(join(withFolder.root, 'docker'));
  });

  test('flags beat variables, which beat the file', () => {
    const settings = load('target: file\nrate_limit: 1\nplaceholder_tag: file\nrelease: true\ngoss: {image: a}', {
      env: { DIB_TARGET: 'env', DIB_RATE_LIMIT: '7', DIB_RELEASE: 'false', DIB_GOSS_EXECUTOR_KUBERNETES_IMAGE: 'b' },
      flags: { target: 'flag' },
    });
    expect(settings).toMatchObject({ target: 'flag', rate_limit: 7, placeholder_tag: 'file', release: false });
    expect(settings.goss).toEqual({ image: 'a', executor: { kubernetes: { image: 'b' } } });
  });

  test('camelCase keys, nested ones too', () => {
    const settings = load(
      'registryUrl: r.test/a/\nincludeTests: [Goss]\nbuildkit: {executor: {kubernetes: {envSecrets: [s]}}}',
    );
    expect(settings).toMatchObject({ registry_url: 'r.test/a', include_tests: ['goss'], warnings: [] });
    expect(settings.buildkit.executor.kubernetes.env_secrets).toEqual(['s']);
  });

  test('a tag that looks like a number keeps its digits, and empty values are unset', () => {
    expect(load('placeholder_tag: 1.10\ntarget:\nhumanized_hash_list: ""\ngoss: ~')).toMatchObject({
      placeholder_tag: '1.10',
    });
    expect(load('# nothing\n').warnings).toEqual([]);
  });

  test('build args: the file expands variables, a flag does not, a bare name reads one', () => {
    const env = { A: 'x,y' };
    const fromFile = load('build_arg:\n- ONE=$A\n- TWO=${A}=z\n- A\n- UNSET', { env }).buildArgs;
    expect(Object.fromEntries(fromFile)).toEqual({ ONE: 'x,y', TWO: 'x,y=z', A: 'x,y' });
    expect([...load({}, { env, flags: { 'build-arg': ['P=$A,Q=1'] } }).buildArgs]).toEqual([['P', '$A,Q=1']]);
    expect(Object.fromEntries(load({}, { env: { DIB_BUILD_ARG: 'P=1,2,Q=3' } }).buildArgs)).toEqual({
      P: '1,2',
      Q: '3',
    });
  });

  test('the file is found from a subfolder, by --config, and in the home folder', () => {
    const files = { '.git/': '', '.dib.yaml': 'build_path: images', 'images/a/': '', 'other.yml': 'target: other' };
    const nested = load(files, { from: 'images/a' });
    expect(nested.build_path).toBe(join(nested.root, 'images'));
    expect(load(files, { flags: { config: 'other.yml' } }).target).toBe('other');
    expect(load({ 'home/.config/.dib.yaml': 'target: home' }).target).toBe('home');
    expect(load({ 'x/.dib.yaml': 'target: beside' }, { flags: { path: 'x' } }).target).toBe('beside');
  });

  const text = '# é\nregistry_url: r.test\ninclude_tests:\n  - goss\n';
  test.for([
    ['a BOM', Buffer.from(`\uFEFF${text}`)],
    ['CRLF', Buffer.from(text.replaceAll('\n', '\r\n'))],
    ['UTF-16LE', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
    ['a Latin-1 comment', Buffer.from(text, 'latin1')],
  ])('a file with %s', ([, bytes]) => {
    expect(load(bytes)).toMatchObject({ registry_url: 'r.test', include_tests: ['goss'], warnings: [] });
  });
});

describe('mistakes', () => {
  test('UTF-16 with no mark is refused, with its cause', () => {
    expect(() => load(Buffer.from('release: true', 'utf16le'))).toThrow(/byte-order mark. Save it as UTF-8/);
  });

  test('an unknown key warns with its line', () => {
    expect(load('release: no\nregistry: x\ngoss:\n  imag: y').warnings).toEqual([
      expect.stringMatching(/\.dib\.yaml:2: registry is not a known key/),
      expect.stringMatching(/\.dib\.yaml:4: goss\.imag is not a known key/),
    ]);
  });

  test.for([
    ['\nrateLimit: many', '.dib.yaml:2: rateLimit: expected a whole number from 1 up, but found "many".'],
    ['rate_limit: 0', 'expected a whole number from 1 up'],
    ['release: maybe', 'release: expected true or false, but found "maybe"'],
    ['release: [a]', 'release: expected true or false, but found a list'],
    ['include_tests: [gos]', 'include_tests: expected one of goss, trivy, but found "gos"'],
    ['build_arg: {A: b}', 'build_arg: expected a list of NAME=value, but found a mapping'],
    ['goss:\n  executor: yes', '.dib.yaml:2: goss.executor: expected a mapping'],
    ['registry_url: https://me:pw@r.test', 'with no scheme: registry.example.org/team, but found "https://***@r.test"'],
    ['registry_url: a.test\nregistryUrl: b.test', '.dib.yaml:2: registryUrl is set twice'],
    ['- a', '.dib.yaml: expected a mapping'],
    ['a: b\n\tc: d', 'this is not valid YAML'],
    ['registry_url:\u00a0a\nrate_limit: 2', '.dib.yaml:1: this is not valid YAML: the line has a no-break'],
    ['rate_limit: 2\nregistry_url:\u3000a\n', '.dib.yaml:2: this is not valid YAML: the line has a no-break or wide'],
    ['```yaml\nrate_limit: 2\n```\n', '.dib.yaml:1: this is not valid YAML: the line is a Markdown code fence'],
    ['build_path: nowhere', 'nowhere is not a folder'],
    [Buffer.from('build_arg: [A=é]', 'latin1'), 'in UTF-8'],
  ])('%s', ([file, message]) => expect(() => load(file)).toThrow(message));

  test('a flag or variable is named as typed', () => {
    expect(() => load({}, { flags: { 'rate-limit': '-1' } })).toThrow('--rate-limit: expected a whole number');
    expect(() => load({}, { env: { DIB_PROGRESS: 'x' } })).toThrow('DIB_PROGRESS: expected one of auto, plain');
    expect(() => load({}, { flags: { config: 'gone.yaml' } })).toThrow('gone.yaml: there is no such file');
  });

  test('aliases work, up to a limit that is named', () => {
    expect(load('kaniko: &k {image: x}\ngoss:\n  <<: *k').goss).toEqual({ image: 'x' });
    const levels = [...Array(30).keys()].map((n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}, *a${n}]`);
    expect(() => load(['a0: &a0 x', ...levels].join('\n'))).toThrow('the limit of 100 YAML aliases');
    expect(() => load(`# ${'x'.repeat(300_000)}`)).toThrow('the limit of 262144 characters');
    expect(() => load(`a: ${'['.repeat(50_000)}`)).toThrow('.dib.yaml:1: this is not valid YAML');
  });
});

describe('builders', () => {
  const choose = (file, flags = {}, env = {}) => {
    const warnings = [];
    return { ...chooseBuilder(load(file, { flags }), env, (message) => warnings.push(message)), warnings };
  };

  test("dib's backends map onto buildx", () => {
    expect(choose('')).toMatchObject({ kind: 'existing', name: undefined });
    expect(choose('backend: docker')).toMatchObject({ kind: 'engine' });
    expect(choose('backend: docker', { builder: 'fleet' })).toMatchObject({ kind: 'existing', name: 'fleet' });
    expect(choose('buildkit_host: tcp://b:1')).toMatchObject({ driver: 'remote', create: ['--', 'tcp://b:1'] });
    expect(choose('', {}, { BUILDKIT_HOST: 'unix:///s' })).toMatchObject({ create: ['--', 'unix:///s'] });
    expect(() => choose('backend: kaniko')).toThrow('Use --backend buildkit');
  });

  const executor = `
rate_limit: 3
buildkit:
  context: {s3: {bucket: b}}
  executor:
    kubernetes:
      namespace: ci
      image: moby/buildkit:v1
      docker_config_secret: login
      container_override: |
        resources: {limits: {cpu: 2, memory: 8Gi}}
        volumeMounts: [{name: v}]
      pod_template_override: |
        metadata: {labels: {a: b, c: d}}
        spec:
          serviceAccountName: builder
          tolerations: [{key: spot, operator: Exists}]
          affinity:
            nodeAffinity:
              requiredDuringSchedulingIgnoredDuringExecution:
                nodeSelectorTerms: [{matchExpressions: [{key: pool, operator: In, values: [spot]}]}]
`;

  test('Kubernetes settings become driver options, or a message that names the replacement', () => {
    const { driver, create, warnings } = choose(executor);
    expect(driver).toBe('kubernetes');
    expect(create.map((option) => option.replace('--driver-opt=', ''))).toEqual([
      ...['replicas=3', 'namespace=ci', 'image=moby/buildkit:v1', 'limits.cpu=2', 'limits.memory=8Gi'],
      ...[
        '"labels=a=b,c=d"',
        'serviceaccount=builder',
        '"tolerations=key=spot,operator=Exists"',
        'nodeselector=pool=spot',
      ],
    ]);
    expect(warnings).toEqual([
      expect.stringMatching(/buildkit.context is not used: buildx sends the context/),
      expect.stringMatching(/docker_config_secret is not used.*docker login/),
      expect.stringMatching(/volumeMounts is not used.*--buildkit-host/),
    ]);
    expect(choose(executor.replace('[spot]', '[a, b]')).warnings.at(-1)).toContain('Use spec.nodeSelector');
    expect(choose(executor, { 'local-only': true })).toMatchObject({ kind: 'engine' });
  });

  test.for([
    ['r.test:5000/cache', 'r.test:5000/cache:team___app'],
    ['type=registry,ref=r.test/cache:main,mode=max', 'type=registry,ref=r.test/cache:main-team___app,mode=max'],
    ['type=registry,ref=r.test/{name}:c-{name}', 'type=registry,ref=r.test/team/app:c-team___app'],
    ['type=local,dest=cache', 'type=local,dest=cache/team___app'],
    ['type=local,src=a/{name}/b', 'type=local,src=a/team___app/b'],
    ['type=gha', 'type=gha,scope=buildkit-team___app'],
    ['type=s3,name=a;b', 'type=s3,name=a-team___app;b-team___app'],
    ['type=inline', 'type=inline'],
  ])('the cache %s gets a place for each image', ([spec, scoped]) =>
    expect(cacheSpecFor(spec, 'team/app')).toBe(scoped),
  );
});

test.each([
  'registry-url: r.test/\nPlaceholder_Tag: 1.10',
  'registryUrl: r.test\nplaceholder_tag: ~',
  'x: &x {registry_url: r.test, placeholder_tag: dev}\n<<: *x',
  'registry_url: null',
  'registry_url: r.test\rplaceholder_tag: dev\r',
])('the frontend reads %j as the CLI does', async (text) => {
  const { registry_url, placeholder_tag } = load(text);
  const settings = await parseSettings(sourceFile('.dib.yaml', text));
  expect(settings).toEqual({ registryUrl: registry_url, placeholderTag: placeholder_tag });
});

test('the frontend holds .dib.yaml to the same limits', async () => {
  await expect(parseSettings(sourceFile('.dib.yaml', `# ${'x'.repeat(300_000)}`))).rejects.toThrow('limit of 262144');
});

test('a stray quote in a cache flag is an error that does not show the value', () => {
  expect(() => cacheSpecFor('type=gha,token=sec"ret', 'app')).toThrow(/^(?!.*sec").*--cache-from.*stray quote/);
});

test.for([
  [{ '.dib.yaml': { link: 'gone.yaml' } }, 'Cannot read the configuration file'],
  ['dry_run: false\n---\ndry_run: true', ':2: a second YAML document starts here'],
])('no setting of %j is lost in silence', ([files, message]) => expect(() => load(files)).toThrow(message));
