/** No registry serves `localhost` by default, so Docker fails when the image is absent and pulls no stranger's. */
export const DEFAULT_FRONTEND = 'localhost/dibble:1';
