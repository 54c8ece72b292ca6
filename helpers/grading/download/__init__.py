"""Lists the files of a download, and reads one that no LMS has named."""
