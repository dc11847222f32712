// The pages' scripts are plain scripts that are joined into one HTML file. Each says what it takes from the others in
// a `global` comment, and what it offers them in an `exported` comment.
import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: [".venv/"] },
  {
    files: ["**/*.js"],
    languageOptions: { sourceType: "script", globals: globals.browser },
    rules: { ...js.configs.recommended.rules, eqeqeq: ["error", "smart"] },
  },
];
