package nws

import "testing"

func TestSpanishTsunamiMessagesKeepTheirLevel(t *testing.T) {
	message := func(headline string) string {
		return "WEAK61 PXXX 051849\nTSUSPN\n\nBULLETIN\nMensaje de Tsunami numero 1\nNWS Centro Nacional de Alerta de Tsunami\n\n..." + headline + "...\n\n$$\n"
	}
	const id, warned = " nws-PXXX-TSUSPN", "UN AVISO DE TSUNAMI ESTA AHORA EN EFECTO"
	for headline, want := range map[string]string{
		warned:                          "new extreme" + id,
		"MENSAJE DE AMENAZA DE TSUNAMI": "new extreme" + id,
		"EL AVISO DE TSUNAMI NO HA SIDO CANCELADO":           "new extreme" + id,
		"ESTO NO ES UNA PRUEBA":                              "new extreme" + id,
		"UNA VIGILANCIA DE TSUNAMI ESTA AHORA EN EFECTO":     "new severe" + id,
		"UNA ADVERTENCIA DE TSUNAMI ESTÁ AHORA EN EFECTO":    "new moderate" + id,
		"NO HAY AVISO, ADVERTENCIA O AMENAZA DE TSUNAMI":     "new minor" + id,
		"ESTO ES UNA PRUEBA PARA DETERMINAR LOS\n   TIEMPOS": "new extreme nws-test-PXXX-TSUSPN",
		"EL AVISO DE TSUNAMI HA SIDO CANCELADO":              "",
		"LA ADVERTENCIA DE TSUNAMI ESTA CANCELADA":           "",
	} {
		newSite(t, Filter{Watches: true, Advisories: true}).hear(message(headline), want)
	}
	s := newSite(t, Filter{})
	s.hear(message("UNA ADVERTENCIA DE TSUNAMI ESTA AHORA EN EFECTO"), "")
	s.hear(message("UNA VIGILANCIA DE TSUNAMI ESTA AHORA EN EFECTO"), "")
	s.hear(message(warned), "new extreme"+id)
	s.hear(message("CANCELACION DEL AVISO DE TSUNAMI"), "ended extreme"+id)
}

func TestOneEarthquakesCancellationLeavesAnothersWarning(t *testing.T) {
	message := func(stamp, news, origin string) string {
		return "WEAK51 PXXX " + stamp + "\nTSUAK1\n\n...THE TSUNAMI WARNING " + news + "...\n\n" + origin + "\n * Depth  14 miles\n"
	}
	const id, warned, over = " extreme nws-PXXX-TSUAK1-20251205T", "IS NOW IN EFFECT", "IS CANCELLED"
	for _, first := range []string{
		" * Origin Time    0944 AKST Dec 05 2025\n                  1044  PST Dec 05 2025\n                  1844  UTC Dec 05 2025",
		" * Tiempo de Origen   1344  XYZ Dic 05 2025\n                  1844  UTC Dic 05 2025",
		"  * ORIGIN TIME    844 AM HST DEC 5 2025",
		"ORIGIN TIME - 1844Z DEC 05 2025",
	} {
		s := newSite(t, Filter{})
		s.hear(message("051850", warned, first), "new"+id+"1844Z")
		s.hear(message("051950", warned, " * Origin Time    1044 AKST Dec 05 2025"), "new"+id+"1944Z")
		s.hear(message("052000", over, ""), "")
		s.hear(message("052010", over, first), "ended"+id+"1844Z")
		s.hear(message("052020", over, ""), "ended"+id+"1944Z")
	}
}
