"""The FX workspace's panels."""
