/** Leaves each library to Node, which loads it once for a worker. See `jest.environment.js`. */
export default {
  process: (_, path) => ({ code: `module.exports = requireLibrary(${JSON.stringify(path)});` }),
};
