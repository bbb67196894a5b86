-- From format 1 to format 2. Format 1 knew only the classic makespan, and no row has to change.
ALTER TABLE experiment ADD COLUMN objective TEXT NOT NULL DEFAULT 'makespan';
ALTER TABLE experiment ADD COLUMN flow TEXT NOT NULL DEFAULT 'plain';
ALTER TABLE runs ADD COLUMN value NUMERIC;
PRAGMA user_version = 2
