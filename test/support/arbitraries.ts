import fc from 'fast-check';

const PIECES = [
  ...'FROM RUN COPY ADD ENV ARG LABEL CMD ENTRYPOINT EXPOSE VOLUME WORKDIR USER SHELL HEALTHCHECK ONBUILD STOPSIGNAL AS from'.split(
    ' ',
  ),
  ...'--mount= --from= --chown= --chmod= --link --parents --exclude= --seed= --platform= --network= --interval= --retries= --checksum= --'.split(
    ' ',
  ),
  ...'type=cache type=secret type=seed target= id= mode= size= , = ${ } $ :- :+ :? # ## % %% / // * ? [ ] { " \' ` \\ << <<- EOF a b A 0 1 -1 80/tcp 1s . .. @ : https://h/r.git'.split(
    ' ',
  ),
  ...[
    ' ',
    ' ',
    ' ',
    '\n',
    '\n',
    '\r\n',
    '\t',
    '\\\n',
    '\nEOF\n',
    '\ufeff',
    '\0',
    'é',
    '😀',
    '\ud800',
    '# escape=`\n',
    '# check=',
    '["a"]',
    '__proto__',
    'constructor',
  ],
];

/** Text made of the pieces that mean something in a Dockerfile, in any order. */
export const soup = fc.array(fc.constantFrom(...PIECES), { maxLength: 14 }).map((pieces) => pieces.join(''));

const line = fc.tuple(fc.constantFrom(...PIECES.slice(0, 17)), soup).map((parts) => parts.join(' '));

/** Mostly wrong, but shaped well enough to reach every instruction's parser and the compiler. */
export const nearDockerfile = fc.oneof(
  soup,
  fc.array(line, { maxLength: 3 }).map((lines) => ['ARG a=x', 'FROM base AS a', 'ARG b=y', ...lines].join('\n')),
);
