"""The one table reader, for text and workbooks however they were saved."""
