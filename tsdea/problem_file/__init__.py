"""The YAML file that describes a problem and its simulator. Its format is public; this package is not."""
