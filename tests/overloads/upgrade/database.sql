-- Written by 99e7b8a; record.py says how.
BEGIN TRANSACTION;
CREATE TABLE alarms (
	site TEXT NOT NULL,
	raised_at DATETIME NOT NULL,
	kind TEXT NOT NULL,
	subject TEXT NOT NULL,
	message TEXT NOT NULL,
	cleared_at DATETIME,
	acknowledged_by TEXT,
	PRIMARY KEY (site, raised_at, kind, subject)
);
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0004');
CREATE TABLE audit (
	id INTEGER NOT NULL,
	at DATETIME NOT NULL,
	site TEXT,
	actor TEXT NOT NULL,
	address TEXT,
	action TEXT NOT NULL,
	detail TEXT,
	status INTEGER,
	PRIMARY KEY (id)
);
INSERT INTO "audit" VALUES(1,'2026-03-10 10:00:20.000000','depot','token FAIRAMP_API_TOKEN','127.0.0.1','PUT /sites/depot/cap','{"power_w":16560,"valid_for_s":7200}',200);
INSERT INTO "audit" VALUES(2,'2026-03-10 10:02:50.000000','depot','token FAIRAMP_API_TOKEN','127.0.0.1','PUT /sites/depot/cap','{"power_w":33120,"valid_for_s":7200}',200);
CREATE TABLE chargers (
	site TEXT NOT NULL,
	charger TEXT NOT NULL,
	state JSON NOT NULL,
	PRIMARY KEY (site, charger)
);
INSERT INTO "chargers" VALUES('depot','IDLE','{"version":"2.0.1","vendor":"Fairamp","model":"Emulator","serial":"","firmware":"1.0","seen":true,"shapes":{"default":{"unit":"A","purpose":"TxProfile","kind":"Absolute","stack_level":0,"periods":2,"station_wide":false}},"connectors":{"1":{"session":null,"status":"available","booking":{"default":{"accepted":[1,0,0,0.0],"unanswered":[]},"own":{"accepted":null,"unanswered":[]},"settling_a":0,"serial":1},"by_default":false,"terminals":null,"rogue":[0.0,0.0,0.0]}}}');
INSERT INTO "chargers" VALUES('depot','TWIN','{"version":"1.6","vendor":"Fairamp","model":"Emulator","serial":"","firmware":"1.0","seen":true,"shapes":{"default":{"unit":"A","purpose":"TxProfile","kind":"Absolute","stack_level":0,"periods":2,"station_wide":false},"session":{"unit":"A","purpose":"TxProfile","kind":"Absolute","stack_level":0,"periods":2,"station_wide":false}},"connectors":{"1":{"session":48825006,"status":"charging","booking":{"default":{"accepted":[1,0,0,0.0],"unanswered":[]},"own":{"accepted":[3,16,16,0.0],"unanswered":[]},"settling_a":0,"serial":3},"by_default":false,"terminals":[0,1,2],"rogue":[0.0,0.0,0.0]},"2":{"session":48825007,"status":"charging","booking":{"default":{"accepted":[1,0,0,0.0],"unanswered":[]},"own":{"accepted":[3,16,16,0.0],"unanswered":[]},"settling_a":0,"serial":3},"by_default":false,"terminals":[0,1,2],"rogue":[0.0,0.0,0.0]}}}');
INSERT INTO "chargers" VALUES('depot','MUTE','{"version":"2.0.1","vendor":"Fairamp","model":"Emulator","serial":"","firmware":"1.0","seen":true,"shapes":{"default":{"unit":"A","purpose":"TxProfile","kind":"Absolute","stack_level":0,"periods":2,"station_wide":false},"session":{"unit":"A","purpose":"TxProfile","kind":"Absolute","stack_level":0,"periods":2,"station_wide":false}},"connectors":{"1":{"session":48825005,"status":"charging","booking":{"default":{"accepted":[1,0,0,0.0],"unanswered":[]},"own":{"accepted":[3,8,8,0.0],"unanswered":[[4,16,16,0.0]]},"settling_a":0,"serial":4},"by_default":false,"terminals":[0,1,2],"rogue":[0.0,0.0,0.0]}}}');
CREATE TABLE driver_links (
	site TEXT NOT NULL,
	charger TEXT NOT NULL,
	connector INTEGER NOT NULL,
	secret TEXT NOT NULL,
	PRIMARY KEY (site, charger, connector)
);
CREATE TABLE history (
	site TEXT NOT NULL,
	at_s BIGINT NOT NULL,
	power_w FLOAT NOT NULL,
	limit_w FLOAT NOT NULL,
	min_w FLOAT NOT NULL,
	max_w FLOAT NOT NULL,
	setpoint_w FLOAT,
	cap_w FLOAT,
	PRIMARY KEY (site, at_s)
);
INSERT INTO "history" VALUES('depot',1773136843,0.0,43470.0,5520.0,16560.0,NULL,16560.0);
INSERT INTO "history" VALUES('depot',1773136903,16560.0,43470.0,0.0,16560.0,NULL,16560.0);
CREATE TABLE limits (
	id INTEGER NOT NULL,
	site TEXT NOT NULL,
	charger TEXT NOT NULL,
	connector INTEGER NOT NULL,
	at DATETIME NOT NULL,
	"transaction" TEXT,
	limit_a INTEGER NOT NULL,
	fallback_a INTEGER,
	lease_s FLOAT,
	unit TEXT NOT NULL,
	outcome TEXT NOT NULL,
	PRIMARY KEY (id)
);
INSERT INTO "limits" VALUES(1,'depot','TWIN',1,'2026-03-10 10:00:00.000000',NULL,0,NULL,NULL,'A','accepted');
INSERT INTO "limits" VALUES(2,'depot','MUTE',1,'2026-03-10 10:00:00.000000',NULL,0,NULL,NULL,'A','accepted');
INSERT INTO "limits" VALUES(3,'depot','IDLE',1,'2026-03-10 10:00:00.000000',NULL,0,NULL,NULL,'A','accepted');
INSERT INTO "limits" VALUES(4,'depot','TWIN',2,'2026-03-10 10:00:00.000000',NULL,0,NULL,NULL,'A','accepted');
INSERT INTO "limits" VALUES(5,'depot','MUTE',1,'2026-03-10 10:00:20.100000','efd69b7b-1810-4159-b226-cd04a5cc1d91',24,NULL,NULL,'A','accepted');
INSERT INTO "limits" VALUES(6,'depot','MUTE',1,'2026-03-10 10:00:40.101000','efd69b7b-1810-4159-b226-cd04a5cc1d91',8,NULL,NULL,'A','accepted');
INSERT INTO "limits" VALUES(7,'depot','TWIN',1,'2026-03-10 10:00:45.102000','48825006',8,NULL,NULL,'A','accepted');
INSERT INTO "limits" VALUES(8,'depot','TWIN',2,'2026-03-10 10:00:45.102000','48825007',8,NULL,NULL,'A','accepted');
INSERT INTO "limits" VALUES(9,'depot','TWIN',1,'2026-03-10 10:02:50.000000','48825006',16,NULL,NULL,'A','accepted');
INSERT INTO "limits" VALUES(10,'depot','TWIN',2,'2026-03-10 10:02:50.000000','48825007',16,NULL,NULL,'A','accepted');
CREATE TABLE logins (
	digest TEXT NOT NULL,
	name TEXT NOT NULL,
	expires DATETIME NOT NULL,
	PRIMARY KEY (digest)
);
CREATE TABLE nodes (
	node TEXT NOT NULL,
	alive_until_s FLOAT NOT NULL,
	steady BOOLEAN NOT NULL,
	PRIMARY KEY (node)
);
CREATE TABLE orders (
	site TEXT NOT NULL,
	id BIGINT NOT NULL,
	kind TEXT NOT NULL,
	source TEXT NOT NULL,
	power_w FLOAT NOT NULL,
	received_at DATETIME NOT NULL,
	until DATETIME,
	ended_at DATETIME,
	ended_by TEXT,
	before_w FLOAT NOT NULL,
	limited_after_s FLOAT,
	met_after_s FLOAT,
	watched_s FLOAT NOT NULL,
	unmet_s FLOAT NOT NULL,
	mean_w FLOAT,
	peak_w FLOAT,
	PRIMARY KEY (site, id)
);
INSERT INTO "orders" VALUES('depot',1,'cap','http token FAIRAMP_API_TOKEN',16560.0,'2026-03-10 10:00:20.000000','2026-03-10 12:00:20.000000','2026-03-10 10:02:50.000000','replaced',0.0,0.0,0.0,150.0,0.0,9.93600000000000181926e+03,16560.0);
INSERT INTO "orders" VALUES('depot',2,'cap','http token FAIRAMP_API_TOKEN',33120.0,'2026-03-10 10:02:50.000000','2026-03-10 12:02:50.000000',NULL,NULL,16560.0,0.0,0.0,0.0,0.0,NULL,16560.0);
CREATE TABLE readings (
	id INTEGER NOT NULL,
	site TEXT NOT NULL,
	session BIGINT NOT NULL,
	at DATETIME NOT NULL,
	energy_wh FLOAT NOT NULL,
	power_w FLOAT,
	l1_a FLOAT,
	l2_a FLOAT,
	l3_a FLOAT,
	limit_a INTEGER,
	PRIMARY KEY (id)
);
INSERT INTO "readings" VALUES(1,'depot',48825005,'2026-03-10 10:00:20.000000',0.0,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,'depot',48825007,'2026-03-10 10:01:20.000000',49.0,5520.0,8.0,8.0,8.0,8);
INSERT INTO "readings" VALUES(3,'depot',48825005,'2026-03-10 10:01:20.000000',138.0,5520.0,8.0,8.0,8.0,8);
INSERT INTO "readings" VALUES(4,'depot',48825006,'2026-03-10 10:01:20.000000',49.0,5520.0,8.0,8.0,8.0,8);
INSERT INTO "readings" VALUES(5,'depot',48825005,'2026-03-10 10:02:20.000000',230.0,5520.0,8.0,8.0,8.0,8);
INSERT INTO "readings" VALUES(6,'depot',48825007,'2026-03-10 10:02:20.000000',141.0,5520.0,8.0,8.0,8.0,8);
INSERT INTO "readings" VALUES(7,'depot',48825006,'2026-03-10 10:02:20.000000',141.0,5520.0,8.0,8.0,8.0,8);
CREATE TABLE sessions (
	site TEXT NOT NULL,
	id BIGINT NOT NULL,
	charger TEXT NOT NULL,
	connector INTEGER NOT NULL,
	"transaction" TEXT,
	start_key TEXT,
	stop_key TEXT,
	tag TEXT,
	started_at DATETIME NOT NULL,
	received_at DATETIME NOT NULL,
	ended_at DATETIME,
	stop_reason TEXT,
	energy_wh FLOAT NOT NULL,
	need_wh FLOAT,
	departure DATETIME,
	state JSON NOT NULL,
	PRIMARY KEY (site, id)
);
INSERT INTO "sessions" VALUES('depot',48825005,'MUTE',1,'efd69b7b-1810-4159-b226-cd04a5cc1d91','start|efd69b7b-1810-4159-b226-cd04a5cc1d91|1|DRIVER|None|2026-03-10T10:00:20Z',NULL,'DRIVER','2026-03-10 10:00:20.000000','2026-03-10 10:00:20.000000',NULL,NULL,230.0,NULL,NULL,'{"register":{"most_w":22080,"start_wh":1127267.0,"last_wh":1127497.0,"last_s":1773136940.0,"counted_wh":230.0,"before_wh":1127405.0,"before_s":1773136880.0,"suspect_wh":null,"suspect_s":0.0,"intervals_wh":0.0,"interval_s":0.0,"wrong_stamp_s":null,"placed_s":0.0},"origin":"started","authorized":true,"priority":1.0,"needs_from":null,"device":null,"device_at_car":false,"boosted":false,"end_inferred":false,"sequence":4,"event_at":"2026-03-10T10:02:20+00:00","names_readings":false,"power_w":5520.0,"current_a":[8.0,8.0,8.0],"power_at":"2026-03-10T10:02:20+00:00","from_power_wh":92.0,"limit_a":8,"reason":"not_under_control","pauses":0}');
INSERT INTO "sessions" VALUES('depot',48825006,'TWIN',1,'48825006','start|None|1|DRIVER|1887460.0|2026-03-10T10:00:20Z',NULL,'DRIVER','2026-03-10 10:00:20.000000','2026-03-10 10:00:20.000000',NULL,NULL,141.0,NULL,NULL,'{"register":{"most_w":22080,"start_wh":1887460.0,"last_wh":1887601.0,"last_s":1773136940.0,"counted_wh":141.0,"before_wh":1887509.0,"before_s":1773136880.0,"suspect_wh":null,"suspect_s":0.0,"intervals_wh":0.0,"interval_s":0.0,"wrong_stamp_s":null,"placed_s":0.0},"origin":"started","authorized":true,"priority":1.0,"needs_from":null,"device":null,"device_at_car":false,"boosted":false,"end_inferred":false,"sequence":-1,"event_at":"2026-03-10T10:00:20+00:00","names_readings":true,"power_w":5520.0,"current_a":[8.0,8.0,8.0],"power_at":"2026-03-10T10:02:20+00:00","from_power_wh":92.0,"limit_a":16,"reason":"cap","pauses":0}');
INSERT INTO "sessions" VALUES('depot',48825007,'TWIN',2,'48825007','start|None|2|DRIVER|454991.0|2026-03-10T10:00:20Z',NULL,'DRIVER','2026-03-10 10:00:20.000000','2026-03-10 10:00:20.000000',NULL,NULL,141.0,NULL,NULL,'{"register":{"most_w":22080,"start_wh":454991.0,"last_wh":455132.0,"last_s":1773136940.0,"counted_wh":141.0,"before_wh":455040.0,"before_s":1773136880.0,"suspect_wh":null,"suspect_s":0.0,"intervals_wh":0.0,"interval_s":0.0,"wrong_stamp_s":null,"placed_s":0.0},"origin":"started","authorized":true,"priority":1.0,"needs_from":null,"device":null,"device_at_car":false,"boosted":false,"end_inferred":false,"sequence":-1,"event_at":"2026-03-10T10:00:20+00:00","names_readings":true,"power_w":5520.0,"current_a":[8.0,8.0,8.0],"power_at":"2026-03-10T10:02:20+00:00","from_power_wh":92.0,"limit_a":16,"reason":"cap","pauses":0}');
CREATE TABLE sites (
	site TEXT NOT NULL,
	part TEXT NOT NULL,
	state JSON NOT NULL,
	PRIMARY KEY (site, part)
);
INSERT INTO "sites" VALUES('depot','policy','{"name":"equal","state":{}}');
INSERT INTO "sites" VALUES('depot','order_record','{"last_id":2,"open":[{"id":2,"kind":"cap","source":"http token FAIRAMP_API_TOKEN","power_w":33120.0,"received_at":"2026-03-10T10:02:50Z","until":"2026-03-10T12:02:50Z","before_w":16560.0,"ended_at":null,"ended_by":null,"limited_after_s":0.0,"met_after_s":0.0,"watched_s":0.0,"unmet_s":0.0,"mean_w":null,"peak_w":16560.0}]}');
INSERT INTO "sites" VALUES('depot','orders','{"cap":[33120.0,"2026-03-10T12:02:50+00:00"]}');
CREATE TABLE tags (
	site TEXT NOT NULL,
	"key" TEXT NOT NULL,
	id TEXT NOT NULL,
	name TEXT,
	"group" TEXT,
	blocked BOOLEAN NOT NULL,
	expires DATETIME,
	priority FLOAT NOT NULL,
	need_wh FLOAT,
	departure TIME,
	PRIMARY KEY (site, "key")
);
CREATE TABLE terms (
	site TEXT NOT NULL,
	token BIGINT NOT NULL,
	node TEXT,
	PRIMARY KEY (site)
);
CREATE TABLE tokens (
	name TEXT NOT NULL,
	digest TEXT NOT NULL,
	scopes JSON NOT NULL,
	site TEXT,
	created_at DATETIME NOT NULL,
	PRIMARY KEY (name)
);
CREATE TABLE users (
	name TEXT NOT NULL,
	role TEXT NOT NULL,
	password_hash TEXT,
	created_at DATETIME NOT NULL,
	PRIMARY KEY (name)
);
CREATE INDEX sessions_by_start_key ON sessions (charger, start_key);
CREATE INDEX sessions_by_transaction ON sessions (charger, "transaction");
CREATE INDEX sessions_by_end ON sessions (site, ended_at);
CREATE INDEX sessions_by_stop_key ON sessions (charger, stop_key);
CREATE INDEX readings_by_session ON readings (site, session, at);
CREATE INDEX limits_by_charger ON limits (charger, at);
CREATE UNIQUE INDEX tokens_by_digest ON tokens (digest);
CREATE UNIQUE INDEX driver_links_by_secret ON driver_links (secret);
CREATE INDEX audit_by_site ON audit (site, at);
CREATE INDEX sessions_by_start ON sessions (site, started_at, id);
CREATE INDEX sessions_by_charger ON sessions (site, charger, started_at, id);
CREATE INDEX sessions_by_tag ON sessions (site, upper(tag), started_at, id);
CREATE INDEX limits_by_site ON limits (site, at);
CREATE INDEX orders_by_kind ON orders (site, kind, ended_at);
COMMIT;
