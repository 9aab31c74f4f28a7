/** The examples that are built by their own Dockerfile for the tests. */
export const EXAMPLES = ['hello', 'pi'];

/** The arguments of the sandbox that build an example's image under the name that its manifest uses. */
export const buildExample = (name: string): string[] => ['build', `localhost/muster-${name}:0.1.0`, `examples/${name}`];
