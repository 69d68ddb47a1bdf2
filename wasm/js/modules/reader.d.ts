/** The module of `src/bin` with this name, in the form of `embedded.ts`. `pack.js` writes it. */
declare const text: string;
export default text;
