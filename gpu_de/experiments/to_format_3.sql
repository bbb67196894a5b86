-- From format 2 to format 3. Format 2 knew one objective at a time, and no row has to change.
ALTER TABLE runs ADD COLUMN front BLOB;
PRAGMA user_version = 3
