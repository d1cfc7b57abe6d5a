"""The folders that commands write and open again."""
