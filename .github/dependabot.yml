version: 2
updates:
  - package-ecosystem: npm
    directory: /
    schedule:
      interval: monthly
    cooldown:
      default-days: 7
    # The ranges in package.json stay wide, so that users can share a dependency with their other nodes.
    versioning-strategy: increase-if-necessary
    # A major version is in no group, and gets a pull request of its own: check that it still runs on Node.js 20.
    groups:
      runtime:
        dependency-type: production
        update-types: [minor, patch]
      development:
        dependency-type: development
        update-types: [minor, patch]
    # The package supports Node.js 20, and is developed on it.
    ignore:
      - dependency-name: "@types/node"
        update-types: ["version-update:semver-major"]
      # Node-RED 5 needs a newer Node.js. The install tests fetch it by themselves.
      - dependency-name: node-red
        update-types: ["version-update:semver-major"]
      # socketcan 4.2 needs Node.js 22. On that, npm gives it to users within the present range.
      - dependency-name: socketcan
        versions: [">=4.1.0"]

  - package-ecosystem: github-actions
    directory: /
    schedule:
      interval: monthly
    cooldown:
      default-days: 7
    groups:
      actions:
        patterns: ["*"]
