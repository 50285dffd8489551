<?xml version="1.0" encoding="ISO-8859-1"?><pnml><net id="n" type="P/T net"><token id="Default" enabled="true"/><definition id="mu" name="mu" expression="2.0" type="real"/>
<place id="P0"><name><value>P 0</value></name><initialMarking><value>Default,2</value></initialMarking><capacity><value>3</value></capacity></place>
<place id="P1"><initialMarking><value>0</value></initialMarking></place>
<transition id="T0"><rate><value>mu</value></rate><timed><value>true</value></timed><infiniteServer><value>true</value></infiniteServer></transition>
<transition id="T1"><rate><value>#(P1)*2</value></rate><timed><value>false</value></timed><priority><value>2</value></priority></transition>
<arc id="a" source="P0" target="T0"><inscription><value>Default,1</value></inscription><type value="normal"/></arc><arc id="b" source="T0" target="P1"/>
<arc id="c" source="P1" target="T1"/><arc id="d" source="P0" target="T1"><type value="inhibitor"/></arc></net></pnml>
