import type { Dockerfile } from '../../syntax/ast.ts';

/** An HTTP URL's user goes as well as its password, as tokens are put there too. SSH needs its user. */
export function withoutCredentials(text: string): string {
  return text.replace(/(https?:\/\/)[^\s/]*@/gi, '$1').replace(/(:\/\/[^\s/:@]*):[^\s/]*@/g, '$1@');
}

/** For text that is shown or stored. The query of a URL goes too, since signed links keep their secret there. */
export function hideCredentials(text: string): string {
  return withoutCredentials(text).replace(/https?:\/\/[^\s"]*/gi, (url) => url.replace(/\?[^#]*/, ''));
}

/** Shows an ARG's value for the image's history, less any credential that it gives to a seed's URL. */
export function argConcealer({ globalArgs, stages }: Dockerfile): (name: string, value: string) => string {
  const instructions = [...globalArgs, ...stages.flatMap((stage) => stage.instructions)];
  const urls = new Set<string>();
  const secrets = new Set<string>();
  const note = (word: string, isSecret = false): void => {
    const shown = variablesOf(isSecret ? '' : hideCredentials(word));
    for (const name of variablesOf(word)) (shown.has(name) ? urls : secrets).add(name);
  };
  for (const node of instructions) if (node.kind === 'copy') note(node.seed ?? '');
  // An ARG's default may be made of those above it.
  for (const { name, value = '' } of instructions
    .flatMap((node) => (node.kind === 'arg' ? node.declarations : []))
    .reverse()) {
    if (urls.has(name) || secrets.has(name)) note(value, secrets.has(name));
  }
  return (name, value) => (secrets.has(name) ? 'xxxxx' : urls.has(name) ? hideCredentials(value) : value);
}

function variablesOf(word: string): Set<string> {
  return new Set(Array.from(word.matchAll(/\$\{?(\w+)/g), ([, name = '']) => name));
}
