import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["**/vendor/"] },
  js.configs.recommended,
  {
    languageOptions: { globals: { ...globals.browser, uPlot: "readonly" } },
    rules: {
      complexity: ["error", 14],
      curly: ["error", "multi-line"],
      eqeqeq: "error",
      "max-params": ["error", 5],
      "no-multi-assign": "error",
      "no-nested-ternary": "error",
      "no-shadow": "error",
      "one-var": ["error", "never"],
      "prefer-const": "error",
    },
  },
];
