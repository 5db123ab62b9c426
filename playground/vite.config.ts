import { defineConfig } from "vite";

export default defineConfig({
  // Relative addresses let the site work from any folder of a server.
  base: "./",
  build: {
    outDir: "../target/playground",
    emptyOutDir: true,
    license: { fileName: "licenses-javascript.txt" },
  },
});
