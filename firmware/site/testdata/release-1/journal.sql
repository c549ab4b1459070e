PRAGMA auto_vacuum=2;
PRAGMA journal_mode=wal;
PRAGMA user_version=1;
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE progress (last_seq INTEGER NOT NULL, running_ms INTEGER NOT NULL);
INSERT INTO progress VALUES(9,4323);
CREATE TABLE events (
	seq        INTEGER PRIMARY KEY,
	id         TEXT NOT NULL,
	type       TEXT NOT NULL,
	running_ms INTEGER NOT NULL,
	trusted_ms INTEGER,
	topic      TEXT NOT NULL,
	time_ms    INTEGER NOT NULL,
	from_mmsi  TEXT,
	to_mmsi    TEXT,
	casualty   TEXT,
	direction  TEXT,
	kind       TEXT,
	incident   TEXT,
	json       TEXT NOT NULL
);
INSERT INTO events VALUES(1,'tnhsvdxqh2lqaxh7woalghbvs7','dsc_call',3,1797747786611,'event/dsc_call',1797747786609,'200999001',NULL,'200999001',NULL,'distress-alert',NULL,'{"id":"tnhsvdxqh2lqaxh7woalghbvs7","type":"dsc_call","site":"harbour","time":"2026-12-20T06:23:06.609Z","kind":"distress-alert","symbols":[112,20,9,99,0,10,100,15,3,0,20,15,12,0,100,127],"format":112,"from":"200999001","to":"","eos":127,"casualty":"200999001","nature":"fire","follow_up":100,"position":{"lat":50.5,"lon":-20.25},"fix_time":"12:00","frequency":0,"snr":0}');
INSERT INTO events VALUES(2,'ixuzvuwso6u5t5e7n3m6wtyfjd','alert',3,1797747786611,'alert/distress/extreme',1797747786610,NULL,NULL,NULL,NULL,'distress','dsc-200999001','{"id":"ixuzvuwso6u5t5e7n3m6wtyfjd","type":"alert","site":"harbour","time":"2026-12-20T06:23:06.61Z","kind":"distress","severity":"extreme","state":"new","incident":"dsc-200999001","headline":"Distress (MAYDAY) from 200999001: fire or explosion, at 50°30''N 020°15''W","test":false,"position":{"lat":50.5,"lon":-20.25},"details":{"fix_time":"12:00","mmsi":"200999001","nature":"fire","position_from":"200999001"}}');
INSERT INTO events VALUES(3,'yh6c7bq6dqdfciiixwnmxy6yiy','coast_admin',18,1797747786626,'event/coast_admin',1797747786613,NULL,NULL,NULL,NULL,NULL,NULL,'{"id":"yh6c7bq6dqdfciiixwnmxy6yiy","type":"coast_admin","site":"harbour","time":"2026-12-20T06:23:06.613Z","user":"keeper","action":"enable-frequency","detail":"8414.5 kHz"}');
INSERT INTO events VALUES(4,'eyqf3ilvksgo5n5mauqop7u554','coast_admin',22,1797747786631,'event/coast_admin',1797747786629,NULL,NULL,NULL,NULL,NULL,NULL,'{"id":"eyqf3ilvksgo5n5mauqop7u554","type":"coast_admin","site":"harbour","time":"2026-12-20T06:23:06.629Z","user":"keeper","action":"exclude-receiver","detail":"NOISY"}');
INSERT INTO events VALUES(5,'dq3djkbdueccdmuwxozmdp42nd','coast_call',34,1797747786642,'event/coast_call',1797747786635,'200999002','002009990',NULL,'RX',NULL,NULL,'{"id":"dq3djkbdueccdmuwxozmdp42nd","type":"coast_call","site":"harbour","time":"2026-12-20T06:23:06.635Z","direction":"RX","frequency":8414500,"from":"200999002","to":"002009990","mmsi":"200999002","format":"SEL","category":"SAF","telecommand":"TEST","eos":"REQ","receiver":"sea","outcome":"queued"}');
INSERT INTO events VALUES(6,'pke7s6k3vspbm6t6avqjrfq47k','p25_admin',1281,1797747787889,'event/p25_admin',1797747787889,NULL,NULL,NULL,NULL,NULL,NULL,'{"id":"pke7s6k3vspbm6t6avqjrfq47k","type":"p25_admin","site":"harbour","time":"2026-12-20T06:23:07.889Z","user":"keeper","action":"remove-radio","detail":"8"}');
INSERT INTO events VALUES(7,'zdswata7v2pl5wpf4qagclzzga','p25_admin',1284,1797747787892,'event/p25_admin',1797747787892,NULL,NULL,NULL,NULL,NULL,NULL,'{"id":"zdswata7v2pl5wpf4qagclzzga","type":"p25_admin","site":"harbour","time":"2026-12-20T06:23:07.892Z","user":"keeper","action":"allow-radio","detail":"9"}');
INSERT INTO events VALUES(8,'i76ci6jrrbpkea4il3bot42o2u','p25_admin',1288,1797747787897,'event/p25_admin',1797747787896,NULL,NULL,NULL,NULL,NULL,NULL,'{"id":"i76ci6jrrbpkea4il3bot42o2u","type":"p25_admin","site":"harbour","time":"2026-12-20T06:23:07.896Z","user":"keeper","action":"transmit-off"}');
INSERT INTO events VALUES(9,'7kdrod6dnobu75zyytzxtaktgs','alert',1315,1797747787934,'alert/weather/extreme',1797747787930,NULL,NULL,NULL,NULL,'weather','nws-KXXX-TO-W-0101-2026','{"id":"7kdrod6dnobu75zyytzxtaktgs","type":"alert","site":"harbour","time":"2026-12-20T06:23:07.93Z","kind":"weather","severity":"extreme","state":"new","incident":"nws-KXXX-TO-W-0101-2026","headline":"Tornado Warning for KSC997, KSC999 until 1 Jun 12:30 UTC (NWS Simulated Office)","test":false,"expires":"2026-06-01T12:30:00Z","polygon":[[-98.45,38.4],[-98.52,38.62],[-98.05,38.78],[-97.94,38.5]],"areas":["KSC997","KSC999"],"details":{"awips":"TORXXX","event":"Tornado Warning","hail":"1.75 IN","issued":"2026-06-01T12:00:00Z","issuer":"NWS Simulated Office","office":"KXXX","tornado":"RADAR INDICATED","vtec":"KXXX.TO.W.0101"},"text":"KSC997-999-011230-\n/O.NEW.KXXX.TO.W.0101.260601T1200Z-260601T1230Z/\n\nBULLETIN - SIMULATED BY MASTHEAD\nTornado Warning\nNational Weather Service Simulated Office\n600 AM CST Mon Jun 1 2026\n\nThis warning is simulated. The storm and the places do not exist.\n\n* Tornado Warning for...\n  Northern Example County in central Kansas...\n  Southern Sample County in central Kansas...\n\n* Until 630 AM CST.\n\n* At 600 AM CST, radar showed a rotating storm 4 miles west of\n  Exampleton, heading northeast at 30 mph.\n\n  HAZARD...Tornado, and hail as large as golf balls.\n\n  SOURCE...Simulated radar.\n\n  IMPACT...Roofs, windows and vehicles in its path would be damaged.\n\nPRECAUTIONARY/PREPAREDNESS ACTIONS...\n\nIn a real warning, go at once to a basement or a windowless room on\nthe lowest floor, and cover your head.\n\n\u0026\u0026\n\nLAT...LON 3840 9845 3862 9852 3878 9805 3850 9794\nTIME...MOT...LOC 1200Z 235DEG 26KT 3853 9838\n\nTORNADO...RADAR INDICATED\nMAX HAIL SIZE...1.75 IN"}');
CREATE TABLE spans (block INTEGER PRIMARY KEY, first_ms INTEGER NOT NULL, last_ms INTEGER NOT NULL);
INSERT INTO spans VALUES(0,1797747786609,1797747787930);
CREATE TABLE usage (type TEXT PRIMARY KEY, events INTEGER NOT NULL, bytes INTEGER NOT NULL) WITHOUT ROWID;
INSERT INTO usage VALUES('alert',2,2048);
INSERT INTO usage VALUES('coast_admin',2,341);
INSERT INTO usage VALUES('coast_call',1,299);
INSERT INTO usage VALUES('dsc_call',1,370);
INSERT INTO usage VALUES('p25_admin',3,460);
CREATE TABLE saved (name TEXT PRIMARY KEY, data BLOB NOT NULL);
INSERT INTO saved VALUES('coast-admin',X'7b2276657273696f6e223a312c227472616e736d69745f6f6666223a66616c73652c226368616e6e656c73223a7b2238343134353030223a747275657d2c226578636c75646564223a7b224e4f495359223a747275657d7d');
INSERT INTO saved VALUES('coast-calls',X'7b2276657273696f6e223a312c2273746174696f6e223a22303032303039393930222c2263616c6c73223a5b7b226d6d7369223a22323030393939303032222c22687a223a383431343530302c2277616974696e67223a747275652c22616765223a302c2274696d65223a22323032362d30362d30315431323a30303a30305a227d2c7b226d6d7369223a22323030393939303032222c22687a223a383431343530302c227265706f7274657273223a5b22534541225d2c22616765223a302c2274696d65223a22323032362d30362d30315431323a30303a30305a227d5d7d');
INSERT INTO saved VALUES('p25',X'7b2276657273696f6e223a312c227472616e736d69745f6f6666223a747275652c226c696e6b223a7b2276657273696f6e223a312c22726164696f73223a5b7b226c6c6964223a372c2261646472657373223a2231302e32352e302e37222c226f726967696e223a2272656769737465726564227d5d2c22616c6c6f776564223a7b2238223a66616c73652c2239223a747275657d7d7d');
INSERT INTO saved VALUES('aprsfi',X'7b2276657273696f6e223a312c2276657373656c73223a5b7b226d6d7369223a22323030393939303032222c226e616d65223a224558414d504c45222c2263616c6c7369676e223a225a5a3939222c2261736b6564223a313738303331353230307d5d7d');
INSERT INTO saved VALUES('hearing',X'7b2276657273696f6e223a312c22726563656976657273223a7b22736561223a7b226d6f6465223a226473632d766866222c2273616d706c6573223a7b226971223a747275652c22636f6e7374616e74223a33302c22766172696564223a302c22737175656c63686564223a66616c73657d2c22666c6f6f72223a7b2274756e696e67223a226669786564222c22726563656e74223a5b2d34302c2d34305d2c226c6f7773223a5b2d34305d2c226d696e75746573223a3131387d2c2274726166666963223a7b226e6f77223a373233302c226669727374223a313830302c226c617374223a373230302c227370656c6c223a373230302c2264617973223a5b7b22646179223a302c227370656c6c73223a342c226c6f6e67657374223a313830307d5d2c226661756c7479223a747275657d7d7d7d');
INSERT INTO saved VALUES('homeassistant.v1',X'686172626f7572');
CREATE TABLE outbox (
	is_alert INTEGER NOT NULL,
	seq      INTEGER NOT NULL,
	PRIMARY KEY (is_alert, seq)
) WITHOUT ROWID;
INSERT INTO outbox VALUES(1,9);
CREATE TABLE incidents (
	incident   TEXT PRIMARY KEY,
	running_ms INTEGER NOT NULL,
	state      TEXT NOT NULL,
	retained   TEXT
);
INSERT INTO incidents VALUES('dsc-200999001',4,'{"version":1,"alert":{"kind":"distress","severity":"extreme","state":"new","incident":"dsc-200999001","headline":"Distress (MAYDAY) from 200999001: fire or explosion, at 50°30''N 020°15''W","test":false,"position":{"lat":50.5,"lon":-20.25},"details":{"fix_time":"12:00","mmsi":"200999001","nature":"fire","position_from":"200999001"}},"acknowledged":{"user":"keeper","time":"2026-12-20T06:23:06.61Z"},"remaining_ms":3599999,"until":"2026-12-20T07:23:06.610119205Z"}','{"id":"ixuzvuwso6u5t5e7n3m6wtyfjd","type":"alert","site":"harbour","time":"2026-12-20T06:23:06.61Z","kind":"distress","severity":"extreme","state":"new","incident":"dsc-200999001","headline":"Distress (MAYDAY) from 200999001: fire or explosion, at 50°30''N 020°15''W","test":false,"position":{"lat":50.5,"lon":-20.25},"details":{"fix_time":"12:00","mmsi":"200999001","nature":"fire","position_from":"200999001"}}');
INSERT INTO incidents VALUES('nws-KXXX-TO-W-0101-2026',1314,'{"version":1,"alert":{"kind":"weather","severity":"extreme","state":"new","incident":"nws-KXXX-TO-W-0101-2026","headline":"Tornado Warning for KSC997, KSC999 until 1 Jun 12:30 UTC (NWS Simulated Office)","test":false,"expires":"2026-06-01T12:30:00Z","polygon":[[-98.45,38.4],[-98.52,38.62],[-98.05,38.78],[-97.94,38.5]],"areas":["KSC997","KSC999"],"details":{"awips":"TORXXX","event":"Tornado Warning","hail":"1.75 IN","issued":"2026-06-01T12:00:00Z","issuer":"NWS Simulated Office","office":"KXXX","tornado":"RADAR INDICATED","vtec":"KXXX.TO.W.0101"},"text":"KSC997-999-011230-\n/O.NEW.KXXX.TO.W.0101.260601T1200Z-260601T1230Z/\n\nBULLETIN - SIMULATED BY MASTHEAD\nTornado Warning\nNational Weather Service Simulated Office\n600 AM CST Mon Jun 1 2026\n\nThis warning is simulated. The storm and the places do not exist.\n\n* Tornado Warning for...\n  Northern Example County in central Kansas...\n  Southern Sample County in central Kansas...\n\n* Until 630 AM CST.\n\n* At 600 AM CST, radar showed a rotating storm 4 miles west of\n  Exampleton, heading northeast at 30 mph.\n\n  HAZARD...Tornado, and hail as large as golf balls.\n\n  SOURCE...Simulated radar.\n\n  IMPACT...Roofs, windows and vehicles in its path would be damaged.\n\nPRECAUTIONARY/PREPAREDNESS ACTIONS...\n\nIn a real warning, go at once to a basement or a windowless room on\nthe lowest floor, and cover your head.\n\n\u0026\u0026\n\nLAT...LON 3840 9845 3862 9852 3878 9805 3850 9794\nTIME...MOT...LOC 1200Z 235DEG 26KT 3853 9838\n\nTORNADO...RADAR INDICATED\nMAX HAIL SIZE...1.75 IN"},"fingerprints":["ee6d9ec365681d48"],"closed":{"@all":"2026-06-01T12:00:00Z"},"remaining_ms":1800000,"until":"2026-12-20T06:53:07.930296809Z"}','{"id":"7kdrod6dnobu75zyytzxtaktgs","type":"alert","site":"harbour","time":"2026-12-20T06:23:07.93Z","kind":"weather","severity":"extreme","state":"new","incident":"nws-KXXX-TO-W-0101-2026","headline":"Tornado Warning for KSC997, KSC999 until 1 Jun 12:30 UTC (NWS Simulated Office)","test":false,"expires":"2026-06-01T12:30:00Z","polygon":[[-98.45,38.4],[-98.52,38.62],[-98.05,38.78],[-97.94,38.5]],"areas":["KSC997","KSC999"],"details":{"awips":"TORXXX","event":"Tornado Warning","hail":"1.75 IN","issued":"2026-06-01T12:00:00Z","issuer":"NWS Simulated Office","office":"KXXX","tornado":"RADAR INDICATED","vtec":"KXXX.TO.W.0101"},"text":"KSC997-999-011230-\n/O.NEW.KXXX.TO.W.0101.260601T1200Z-260601T1230Z/\n\nBULLETIN - SIMULATED BY MASTHEAD\nTornado Warning\nNational Weather Service Simulated Office\n600 AM CST Mon Jun 1 2026\n\nThis warning is simulated. The storm and the places do not exist.\n\n* Tornado Warning for...\n  Northern Example County in central Kansas...\n  Southern Sample County in central Kansas...\n\n* Until 630 AM CST.\n\n* At 600 AM CST, radar showed a rotating storm 4 miles west of\n  Exampleton, heading northeast at 30 mph.\n\n  HAZARD...Tornado, and hail as large as golf balls.\n\n  SOURCE...Simulated radar.\n\n  IMPACT...Roofs, windows and vehicles in its path would be damaged.\n\nPRECAUTIONARY/PREPAREDNESS ACTIONS...\n\nIn a real warning, go at once to a basement or a windowless room on\nthe lowest floor, and cover your head.\n\n\u0026\u0026\n\nLAT...LON 3840 9845 3862 9852 3878 9805 3850 9794\nTIME...MOT...LOC 1200Z 235DEG 26KT 3853 9838\n\nTORNADO...RADAR INDICATED\nMAX HAIL SIZE...1.75 IN"}');
CREATE INDEX events_by_type ON events (type);
CREATE INDEX events_by_from_mmsi ON events (from_mmsi, type) WHERE from_mmsi IS NOT NULL;
CREATE INDEX events_by_to_mmsi ON events (to_mmsi, type) WHERE to_mmsi IS NOT NULL;
CREATE INDEX events_by_casualty ON events (casualty, type) WHERE casualty IS NOT NULL;
CREATE INDEX events_by_direction ON events (direction, type) WHERE direction IS NOT NULL;
CREATE INDEX events_by_kind ON events (kind, type) WHERE kind IS NOT NULL;
CREATE INDEX events_by_incident ON events (incident, type) WHERE incident IS NOT NULL;
CREATE TRIGGER event_added AFTER INSERT ON events BEGIN
	INSERT INTO usage VALUES (new.type, 1, octet_length(new.json))
		ON CONFLICT DO UPDATE SET events = events + 1, bytes = bytes + excluded.bytes;
	INSERT INTO spans VALUES (new.seq / 1024, new.time_ms, new.time_ms)
		ON CONFLICT DO UPDATE SET first_ms = min(first_ms, new.time_ms), last_ms = max(last_ms, new.time_ms);
END;
CREATE TRIGGER event_removed AFTER DELETE ON events BEGIN
	UPDATE usage SET events = events - 1, bytes = bytes - octet_length(old.json) WHERE type = old.type;
END;
COMMIT;
