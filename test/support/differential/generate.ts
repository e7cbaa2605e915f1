import fc, { type Arbitrary } from 'fast-check';
import type { Files } from '../context.ts';

/** The context of every generated Dockerfile. */
export const GENERATED_CONTEXT: Files = { a: 'a', 'b.txt': 'b', 'dir/c.txt': 'c', 'dir/deep/d': 'd' };

const oneOf = fc.constantFrom;
const several = (item: Arbitrary<string>, separator: string, maxLength = 3) =>
  fc.array(item, { minLength: 1, maxLength }).map((items) => items.join(separator));
const maybe = (item: Arbitrary<string>) => fc.oneof(fc.constant(''), item);

/** A template whose holes are generated. */
const text = (fixed: TemplateStringsArray, ...holes: Arbitrary<string>[]) =>
  fc.tuple(...holes).map((values) => String.raw({ raw: fixed }, ...values));

const name = oneOf('A', 'B', 'C', 'G', 'PATH', 'TARGETARCH');
const literal = oneOf('x', 'a.b', 'a/b/c', 'é', '1', '-', '<&>', '#', '=', '\\$', '\\ ', '\\"');
const variable = fc.oneof(
  text`$${name}`,
  text`\${${name}}`,
  text`\${${name}${oneOf(':-', '-', ':+', '+')}${fc.oneof(literal, text`$${name}`)}}`,
  text`\${${name}${oneOf('#', '##', '%', '%%')}${oneOf('*/', '/*', '?', '*.', 'x')}}`,
  text`\${${name}${oneOf('/', '//')}${oneOf('a', '?', 'b*', '.')}/${oneOf('', 'z')}}`,
);
const bare = several(fc.oneof(literal, variable), '');
const word = several(fc.oneof(bare, text`"${bare} ${bare}"`, text`'${bare} y'`), '', 2);
const gap = oneOf(' ', ' ', '  ', '\t', ' \\\n', ' \\ \n  # comment\n\t');
const folder = text`${oneOf('/', '', './', '../')}${oneOf('w', 'w/v', 'w${TARGETARCH}', 'w x')}${oneOf('', '/', '/.')}`;
const command = fc.oneof(text`true ${word}`, oneOf('["true"]', '[ "true", "$A <&>" ]', "true ['a']"));

const mount = oneOf(
  '--mount=type=cache,target=/c,sharing=locked ',
  '--mount=type=tmpfs,dst=t ',
  '--mount=source=dir,target=/m ',
  '--mount=type=secret,id=absent ',
  '--network=none ',
);
const copyFlags = text`${maybe(oneOf('--chown=1:2 ', '--chown=nobody '))}${maybe(oneOf('--chmod=750 '))}`;
const sources = several(oneOf('a', './a', '*.txt', 'dir', 'dir/', '/dir/deep', 'dir/*'), ' ', 2);
const heredoc = oneOf('<<E', '<<-E', '<<"E"');

const instruction = fc.oneof(
  text`${oneOf('ENV', 'env', 'LABEL')}${gap}${several(text`${oneOf('A', 'B', 'C')}=${word}`, ' ')}`,
  text`${oneOf('ENV', 'LABEL')} ${oneOf('A', 'B')}${gap}${word} ${word}`,
  text`ARG${gap}${several(text`${name}${maybe(text`=${word}`)}`, ' ', 2).filter((args) => !args.includes('PATH='))}`,
  text`RUN ${maybe(mount)}${command}`,
  text`RUN ${heredoc}\n\ttrue ${word}\nE`,
  text`${oneOf('COPY', 'ADD')}${gap}${copyFlags}${sources}${gap}${oneOf('/to/', 'to/', './', '/to/$TARGETOS/')}`,
  text`COPY ${heredoc} ${oneOf('/inline', 'inline.d/')}\n\t${word}\nE`,
  text`WORKDIR${gap}${folder}`,
  text`${oneOf('CMD', 'ENTRYPOINT')}${gap}${command}`,
  text`EXPOSE ${several(oneOf('80', '53/udp', '8000-8002', '443/tcp'), ' ')}`,
  text`VOLUME ${oneOf('/v', '/v /u$A', '["/v w", "/u"]')}`,
  oneOf('USER root', 'USER 0:0', 'STOPSIGNAL SIGINT', 'SHELL ["/bin/sh", "-ec"]', 'MAINTAINER <shop>', '# note', ''),
  text`ONBUILD ${oneOf('ENV A=trigger', 'RUN true $A', 'COPY a ./', 'ARG B=trigger')}`,
);

const stage = (from: Arbitrary<string>, last: Arbitrary<string>) =>
  text`FROM ${from}\n${fc.array(instruction, { maxLength: 9, size: 'max' }).map((lines) => lines.join('\n'))}\n${last}`;

const secondStage = stage(
  oneOf('busybox', 'first', 'first AS second'),
  maybe(oneOf('COPY --from=first /etc/group g', 'RUN --mount=from=first,target=/f true')),
);

/** Dockerfiles of one or two stages, as people save them. Nearly all of them build. */
export const generatedDockerfile: Arbitrary<string> = fc
  .tuple(
    text`${maybe(text`ARG G=${word}\n`)}${stage(oneOf('busybox AS first'), oneOf(''))}${maybe(secondStage)}`,
    oneOf('\n', '\n', '\r\n'),
    oneOf('', '', '\ufeff'),
  )
  .map(([lines, lineEnd, mark]) => mark + lines.replaceAll('\n', lineEnd));
