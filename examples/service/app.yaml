# A notes service. Run it with the command line's `run`.
path: [./plugins/]
components:
  store:
    args: { storage: "${NOTES_STORAGE:-memory}" }
  http:
    args: { port: "${PORT:-8000}" }
  # Two optional plugins. The service works without either.
  censor:
    enabled: ${CENSOR:-true}
    args: { words: [darn, heck] }
  stats:
    enabled: ${STATS:-true}
    needs: [store]
