/** What `dibble build` puts in the build arg DIBBLE_TEST. A CLI and a frontend of different releases may meet. */
export interface TestRequest {
  /** 2 is for `isPublished`, which a frontend that knows only 1 would pass over. */
  readonly version: 1 | 2;
  /** The test is for the image in `dibble-test-image`, and not for the Dockerfile's. */
  readonly isPublished?: boolean;
  readonly name: string;
  readonly command: readonly string[];
  /** Wildcards for the files of `dibble-test-tools` that go in /.dibble/tools. */
  readonly tools: readonly string[];
}

export const TEST_ARG = 'DIBBLE_TEST';
export const TEST_CONTEXTS = { files: 'dibble-test', tools: 'dibble-test-tools', image: 'dibble-test-image' } as const;
