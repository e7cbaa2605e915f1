import { compiledStages, type Rule } from '../rule.ts';

const CACHE_FOLDER =
  /(^|\/)(\.(npm|cache|m2|gradle|ivy2|cargo|ccache|nuget|pnpm-store|yarn|composer)|var\/cache\/(apt|apk|dnf|yum)|var\/lib\/apt|pkg\/mod|cargo\/(registry|git))(\/|$)/;

export const volumeAsBuildCache: Rule = {
  name: 'VolumeAsBuildCache',
  description: 'A VOLUME keeps nothing from one build to the next',
  phase: 'advice',
  *find({ facts }) {
    for (const nodes of compiledStages(facts)) {
      // With no RUN after it, a volume is meant for the container.
      const lastRun = nodes.findLastIndex((node) => node.kind === 'run');
      for (const node of nodes.slice(0, Math.max(lastRun, 0))) {
        for (const path of node.kind === 'volume' ? node.values.filter((value) => CACHE_FOLDER.test(value)) : []) {
          yield {
            node,
            message: `VOLUME ${path} is no cache for builds. Write RUN --mount=type=cache,target=${path} instead`,
          };
        }
      }
    }
  },
};
