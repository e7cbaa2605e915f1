import type { Argv, CommandModule } from 'yargs';
import { repeated, text } from './tree-options.ts';

const required = (describe: string) => ({ type: 'string', demandOption: true, describe }) as const;

/** A cache's id can depend on any of these, so they are those of the build that uses it. */
const projectOptions = <T>(yargs: Argv<T>) =>
  yargs.positional('context', { type: 'string', default: '.', describe: 'The build context' }).options({
    builder: text('The buildx builder that holds the caches'),
    frontend: text('A published Dibble frontend to use'),
    file: text('The Dockerfile, if not <context>/Dockerfile', { alias: 'f' }),
    platform: repeated('As for the build'),
    'build-arg': repeated('As for the build'),
    'build-context': repeated('As for the build'),
    secret: repeated('As for the build'),
    ssh: repeated('As for the build'),
  });

const verbs = () => import('../cache/verbs.ts');

export const cacheCommand: CommandModule = {
  command: 'cache',
  describe: "List, save, restore, clear or export a Dockerfile's cache mounts",
  builder: (yargs) =>
    yargs
      .command(
        'ls [context]',
        'Print each cache with its size and the lines that use it',
        (ls) =>
          projectOptions(ls)
            .option('json', { type: 'boolean', default: false, describe: 'Print JSON' })
            .example('$0 cache ls --json', 'For scripts'),
        async (flags) => (await verbs()).list(flags, flags.json),
      )
      .command(
        'save <to> [context]',
        'Save the caches to a registry or a folder',
        (save) =>
          projectOptions(save.positional('to', required('An image to push, or a folder that starts with . or /')))
            .option('insecure-registry', { type: 'boolean', describe: 'Allow plain HTTP or an unchecked certificate' })
            .example('$0 cache save registry.example.org/shop:caches', 'Push them')
            .example('$0 cache save ../caches', 'Write them to a folder'),
        async (flags) => (await verbs()).save(flags, flags.to, flags['insecure-registry']),
      )
      .command(
        'restore <from> [context]',
        'Fill the caches from a save',
        (restore) =>
          projectOptions(
            restore.positional('from', required('Images or folders, in order, with commas between')),
          ).example(
            '$0 cache restore ../caches,registry.example.org/shop:caches',
            'From the folder, or else the registry',
          ),
        async (flags) => (await verbs()).restore(flags, flags.from),
      )
      .command(
        'clear <id> [context]',
        'Empty a cache, and no other',
        (clear) =>
          projectOptions(clear.positional('id', required('As `ls` shows it, or several with commas between'))).example(
            '$0 cache clear /root/.npm',
            'A cache with no id= goes by its target',
          ),
        async (flags) => (await verbs()).clear(flags, flags.id),
      )
      .command(
        'export <id> <dir> [context]',
        "Copy a cache's files to a folder",
        (copy) =>
          projectOptions(
            copy.positional('id', required('As `ls` shows it')).positional('dir', required('A new or empty folder')),
          ).example('$0 cache export /root/.npm ../npm', 'To look into, or to mount into a container'),
        async (flags) => (await verbs()).exportFiles(flags, flags.id, flags.dir),
      )
      .demandCommand(1, 'Name a command, such as `dibble cache ls`.')
      .example('$0 cache ls', 'The caches of ./Dockerfile'),
  handler() {},
};
